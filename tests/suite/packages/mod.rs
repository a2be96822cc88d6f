//! Archives, descriptions, limits, and checking an FMU.
