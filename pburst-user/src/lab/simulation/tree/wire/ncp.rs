//! An NCP connection.

use super::ncp_calls::Dialect;
use super::{Answer, Call, Code, Line};
use crate::lab::world::LONGEST_DELAY;
use rand::RngExt;
use rand::rngs::StdRng;

pub struct Ncp {
    dialect: Dialect,
    connection: [u8; 2],
    sequence: u8,
    task: u8,
}

impl Ncp {
    pub async fn connect(line: &Line, uses_87: bool, rng: &mut StdRng) -> Self {
        let dialect = Dialect {
            name_space: uses_87.then(|| if rng.random() { 0 } else { 4 }),
            separator: if rng.random() { "/" } else { "\\" },
            piles_up_dots: rng.random(),
        };
        let reply = line.exchange(b"\x11\x11\0\xff\0\xff\0", |reply| reply[0] == 0x33).await;
        assert_eq!(reply[6], 0, "a connection was refused");
        Self { dialect, connection: [reply[3], reply[5]], sequence: 0, task: 2 }
    }

    /// DOS gives a new program the number of the last one, or another.
    pub fn next_task(&mut self) {
        self.task = 2 + self.sequence % 3;
    }

    pub async fn ask(&mut self, line: &Line, call: &Call) -> Answer {
        self.sequence = self.sequence.wrapping_add(1);
        // A packet that is 256 requests late looks new, and no server can help that.
        if self.sequence.is_multiple_of(128) {
            line.pause(LONGEST_DELAY).await;
        }
        let header = [0x22, 0x22, self.sequence, self.connection[0], self.task, self.connection[1]];
        let request = [&header[..], &self.dialect.request(call)].concat();
        let reply =
            line.exchange(&request, |reply| reply[0] == 0x33 && reply[2..6] == header[2..]).await;
        assert_eq!(reply[7] & 1, 0, "the connection was lost");
        match reply[6] {
            0 => Ok(reply[8 + self.dialect.preamble(call)..].into()),
            code => Err(Code::Ncp(code)),
        }
    }
}
