//! Locked record updates: our gateway, against Samba given the same SMB commands over TCP.

use super::samba::Samba;
use super::{CLIENT_CPU, Figures, Setting};
use crate::client::records::{RECORD_LEN, RECORDS, Report, count_in, updated};
use crate::lab::private_network;
use crate::link::pin_thread;
use crate::wire::smb::chain::{LINK_LEN, alone};
use crate::wire::smb::data::{Data, Read, Write};
use crate::wire::smb::file::{OpenAndX, OpenReply, open_function};
use crate::wire::smb::header::{Block, HEADER_LEN, Header, Text};
use crate::wire::smb::lock::{LockingAndX, Range};
use crate::wire::smb::{Status, session};
use crate::wire::{Field, Named, Rest, Terminated};
use anyhow::{Context, Result, ensure};
use std::io::{BufReader, Read as _, Write as _};
use std::net::TcpStream;
use std::time::Instant;

const TABLE: &str = "TABLE.DAT";
/// For reading and writing, and denying nobody.
const SHARED: u16 = 0x42;

pub fn compare(setting: &Setting) -> Result<Figures> {
    private_network("gateway", "client")?;
    let gateway = setting.serve("--link xdp")?;
    let ours = |clients: usize| -> Result<Report> {
        let seconds = setting.duration.as_secs_f64();
        let options =
            format!("--json --records --link xdp --duration {seconds} --clients {clients}");
        let printed = setting.client("bench", &format!("{options} BENCH/SYS:"))?;
        serde_json::from_str(&printed).context(printed)
    };
    let (one, many) = (ours(1)?, ours(16)?);
    drop(gateway);
    let samba = Samba::start(setting)?;
    pin_thread(CLIENT_CPU)?;
    let times = one.median_us;
    Ok(vec![
        ("small_read", times.read),
        ("lock", times.lock),
        ("unlock", times.unlock),
        ("open", times.open),
        ("close", times.close),
        ("updates_1", one.updates_per_second),
        ("updates_16", many.updates_per_second),
        ("samba_updates_1", samba_rate(setting, &samba, 1)?),
        ("samba_updates_16", samba_rate(setting, &samba, 16)?),
    ])
}

fn samba_rate(setting: &Setting, samba: &Samba<'_>, clients: usize) -> Result<f64> {
    let path = setting.folder.join(TABLE);
    std::fs::write(&path, vec![0; (RECORDS * RECORD_LEN) as usize])?;
    let clients =
        (0..clients).map(|_| TcpClient::open(samba.connect()?)).collect::<Result<Vec<_>>>()?;
    let started = Instant::now();
    let updates: u32 = std::thread::scope(|scope| {
        let run = |mut client: TcpClient| {
            scope.spawn(move || client.update_until(started + setting.duration))
        };
        let threads: Vec<_> = clients.into_iter().map(run).collect();
        threads.into_iter().map(|thread| thread.join().expect("no panic")).sum::<Result<_>>()
    })?;
    let rate = f64::from(updates) / started.elapsed().as_secs_f64();
    let counted: u32 = std::fs::read(&path)?.chunks(RECORD_LEN as usize).map(count_in).sum();
    ensure!(counted == updates, "Samba's file holds {counted} of {updates} updates");
    std::fs::remove_file(path)?;
    Ok(rate)
}

struct TcpClient {
    stream: BufReader<TcpStream>,
    header: Header,
    handle: u16,
}

impl TcpClient {
    fn open(stream: TcpStream) -> Result<Self> {
        stream.set_nodelay(true)?;
        let header = Header { process: 1, ..Header::request(0) };
        let mut client = Self { stream: BufReader::new(stream), header, handle: 0 };
        client
            .command(&session::Negotiate::blank(), &Text { format: 2, text: "LANMAN2.1".into() })?;
        let setup =
            session::SessionSetupAndX { buffer: 4096, most_outstanding: 1, ..Field::blank() };
        client.command(&setup, &Rest(vec![0; 4]))?;
        let tree = session::TreeConnectAndX { password_len: 1, ..Field::blank() };
        client.command(&tree, &Terminated::from("\0\\\\BENCH\\SYS\0A:"))?;
        let open = OpenAndX { mode: SHARED, function: open_function::OPEN, ..Field::blank() };
        let reply = client.command(&open, &Terminated::from(TABLE))?;
        client.handle = OpenReply::parse(&reply.words[LINK_LEN..])?.handle;
        Ok(client)
    }

    fn update_until(&mut self, end: Instant) -> Result<u32> {
        let (handle, count, mut updates) = (self.handle, RECORD_LEN as u16, 0);
        while Instant::now() < end {
            let offset = rand::random_range(0..RECORDS) * RECORD_LEN;
            let range = Range { process: self.header.process, offset, len: RECORD_LEN };
            self.command(
                &LockingAndX { handle, timeout_ms: 10_000, locks: 1, ..Field::blank() },
                &range,
            )?;
            let reply = self.command(&Read { handle, count, offset, remaining: 0 }, &())?;
            let record = Data::new(updated(&Data::parse(&reply.bytes)?.data).into());
            self.command(&Write { handle, count, offset, remaining: 0 }, &record)?;
            self.command(&LockingAndX { handle, unlocks: 1, ..Field::blank() }, &range)?;
            updates += 1;
        }
        Ok(updates)
    }

    /// On TCP a message follows its length.
    fn command<C: Named<Code = u8>>(&mut self, command: &C, bytes: &impl Field) -> Result<Block> {
        let message = Header { command: C::CODE, ..self.header }.with(&alone(command, bytes));
        self.stream
            .get_mut()
            .write_all(&[&(message.len() as u32).to_be_bytes(), &message[..]].concat())?;
        let mut len = [0; 4];
        self.stream.read_exact(&mut len)?;
        let mut reply = vec![0; u32::from_be_bytes(len) as usize];
        self.stream.read_exact(&mut reply)?;
        let header = Header::parse(&reply)?;
        ensure!(
            header.status() == Status::SUCCESS,
            "Samba refuses {}: {}",
            C::NAME,
            header.status()
        );
        (self.header.tree, self.header.user) = (header.tree, header.user);
        Ok(Block::parse(&reply[HEADER_LEN..])?)
    }
}
