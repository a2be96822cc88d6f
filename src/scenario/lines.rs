//! Turns offsets in a text into line numbers.

pub(super) struct Lines {
    ends: Vec<usize>,
}

impl Lines {
    /// A line ends with LF, CR LF or CR.
    pub fn of(text: &str) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
        };
        Self { ends: (0..bytes.len()).filter(ends_line).collect() }
    }

    pub fn at(&self, offset: usize) -> usize {
        self.ends.partition_point(|&end| end < offset) + 1
    }
}
