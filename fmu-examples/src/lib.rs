//! The models that Cosimo bundles, in one library: the GUID picks one.
//!
//! The first six are those of Gomes et al., "Co-simulation of Continuous Systems: A Tutorial".
#![forbid(unsafe_code)]

mod car;
mod chassis;
mod controller;
mod cruise_car;
mod mass_force;
mod mass_motion;
mod mass_spring_damper;
mod motor;
mod passenger;
mod undivided;
mod wheel;

cosimo::export!(
    motor::motor,
    car::car,
    passenger::passenger,
    undivided::undivided,
    cruise_car::cruise_car,
    mass_spring_damper::mass_spring_damper,
    chassis::chassis,
    wheel::wheel,
    mass_force::mass_force,
    mass_motion::mass_motion,
    controller::controller,
);
