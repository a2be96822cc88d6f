//! Carries messages over any stream of bytes, each behind its length as a little-endian `u64`.

use std::io::{self, Read, Write};

use serde::{Serialize, de::DeserializeOwned};

const PREFIX: usize = size_of::<u64>();

/// Sends a message in one write.
pub(super) fn send(mut channel: impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut frame = Vec::with_capacity(256);
    frame.extend([0; PREFIX]);
    let mut frame = postcard::to_extend(message, frame).map_err(io::Error::other)?;
    let length = frame.len() as u64;
    frame[..PREFIX].copy_from_slice(&length.to_le_bytes());
    channel.write_all(&frame)
}

/// Collects messages from a channel. It loses nothing when a read times out.
#[derive(Default)]
pub(super) struct Inbox {
    buffer: Vec<u8>,
    filled: usize,
}

impl Inbox {
    pub fn receive<T: DeserializeOwned>(&mut self, mut channel: impl Read) -> io::Result<T> {
        loop {
            let bytes = &self.buffer[..self.filled];
            let length = bytes.first_chunk().map(|&prefix| u64::from_le_bytes(prefix) as usize);
            if let Some(frame) = length.and_then(|length| bytes.get(PREFIX..length)) {
                let (message, length) = (postcard::from_bytes(frame), PREFIX + frame.len());
                self.buffer.copy_within(length..self.filled, 0);
                self.filled -= length;
                return message.map_err(io::Error::other);
            }
            if self.filled == self.buffer.len() {
                self.buffer.resize(1024.max(2 * self.filled), 0);
            }
            match channel.read(&mut self.buffer[self.filled..]) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(count) => self.filled += count,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_has_the_same_bytes_everywhere_and_may_arrive_in_parts() {
        let mut bytes = Vec::new();
        send(&mut bytes, &"hi").unwrap();
        assert_eq!(bytes, b"\x0b\0\0\0\0\0\0\0\x02hi");
        for cut in 0..bytes.len() {
            let mut inbox = Inbox::default();
            assert!(inbox.receive::<String>(&bytes[..cut]).is_err());
            assert_eq!(inbox.receive::<String>(&bytes[cut..]).unwrap(), "hi");
        }
    }
}
