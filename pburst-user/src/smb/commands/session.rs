//! Dialects, logins and tree connections.

use super::{Command, Failure, Result, done};
use crate::dos::Time;
use crate::smb::Worker;
use crate::smb::worker::{Share, USER_NUMBER};
use crate::store::accounts::Credentials;
use crate::store::{Error, Resource};
use crate::wire::smb::Status;
use crate::wire::smb::header::{Block, Text};
use crate::wire::smb::session::{
    BEST_DIALECT, Caller, Challenged, DISCONNECT_OLD_TREE, Echo, Greeting, LogoffAndX, NATIVE_NAME,
    NO_DIALECT, ProcessExit, SessionSetupAndX, Terms, TreeConnect, TreeConnectAndX, TreeConnected,
    TreeDisconnect, USER_LEVEL_WITH_CHALLENGE,
};
use crate::wire::{Field, Reader, Rest, Terminated};

/// The best first. Microsoft's full redirector fails with `Windows for Workgroups 3.1a`.
const LAN_MANAGER_DIALECTS: [&[u8]; 6] = [
    BEST_DIALECT,
    b"LANMAN2.1",
    b"DOS LM1.2X002",
    b"LM1.2X002",
    b"LANMAN1.0",
    b"MICROSOFT NETWORKS 3.0",
];
const CORE_DIALECT: &[u8] = b"PC NETWORK PROGRAM 1.0";
const RESPONSE_LEN: usize = 24;
const MOST_TREES: u16 = 64;

pub(in crate::smb) fn negotiate(cx: &Worker, offer: &[u8]) -> Block {
    let mut reader = Reader(offer);
    let offered: Vec<Text> = std::iter::from_fn(|| reader.get().ok()).collect();
    let index =
        |dialect: &[u8]| offered.iter().position(|name| *name.text == *dialect).map(|at| at as u16);
    let Some(dialect) = LAN_MANAGER_DIALECTS.into_iter().find_map(index) else {
        return Block::new(&index(CORE_DIALECT).unwrap_or(NO_DIALECT), &());
    };
    let now = Time::now();
    let terms = Terms {
        dialect,
        security: USER_LEVEL_WITH_CHALLENGE,
        buffer: cx.our_buffer as u16,
        most_outstanding: 1,
        most_circuits: 1,
        time: now.to_dos().time,
        date: now.to_dos().date,
        minutes_west: now.minutes_west(),
        challenge_len: cx.challenge.len() as u16,
        ..Terms::blank()
    };
    Block::new(
        &terms,
        &Challenged { challenge: cx.challenge, workgroup: (&cx.settings.workgroup).into() },
    )
}

impl Command for SessionSetupAndX {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let (password, caller) = (bytes.take(self.password_len.into())?, bytes.get::<Caller>()?);
        let credentials = match password.len() {
            RESPONSE_LEN => Credentials::LanMan { challenge: cx.challenge, response: password },
            _ => Credentials::Clear(password),
        };
        cx.session.log_in_or_visit(&caller.user, credentials, cx.now)?;
        cx.set_client_buffer(self.buffer);
        cx.is_native = *caller.system == *NATIVE_NAME.as_bytes();
        cx.takes_one_part = caller.system.is_empty();
        cx.own_user_number = Some(std::mem::replace(&mut cx.header.user, USER_NUMBER));
        let is_guest = cx.session.user().is_none_or(|user| user.is_guest());
        let greeting = Greeting {
            system: "Linux".into(),
            software: NATIVE_NAME.into(),
            workgroup: (&cx.settings.workgroup).into(),
        };
        Ok(Block::new(&u16::from(is_guest), &greeting))
    }
}

impl Command for LogoffAndX {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        let released = cx.session.log_out();
        // Any other client may ask again for this reply, or log in again.
        cx.has_left = cx.is_native && released.is_ok() && cx.trees.is_empty();
        done(released)
    }
}

impl Worker {
    /// Takes `\\SERVER\SHARE`, and returns the kind of service.
    fn connect(&mut self, path: &[u8], wanted: Option<&[u8]>) -> Result<&'static str> {
        let name = path.rsplit(|&byte| byte == b'\\').next().unwrap_or_default();
        let closed =
            &[(Error::MayNotRead, Status::NO_ACCESS), (Error::MayNotWrite, Status::NO_ACCESS)];
        let (share, service) =
            self.share(name).map_err(|it| Failure::from(it).with_codes(closed))?;
        // The basic redirector leaves this check to the server.
        if matches!((service, wanted), ("A:", Some(b"LPT1:")) | ("LPT1:", Some(b"A:"))) {
            return Err(Status::WRONG_DEVICE.into());
        }
        let tree = (1..=MOST_TREES).find(|tree| !self.trees.contains_key(tree));
        self.header.tree = tree.ok_or(Error::Limit(Resource::Handles))?;
        self.trees.insert(self.header.tree, share);
        Ok(service)
    }

    fn share(&self, name: &[u8]) -> Result<(Share, &'static str), Error> {
        match self.session.queue_named(name) {
            Err(Error::NoQueue) if name.eq_ignore_ascii_case(b"IPC$") => Ok((Share::Ipc, "IPC")),
            Err(Error::NoQueue) => Ok((Share::Disk(self.session.attach(name)?), "A:")),
            queue => Ok((Share::Printer(queue?.0), "LPT1:")),
        }
    }

    fn disconnect(&mut self) -> Result<bool> {
        let tree = self.header.tree;
        let released = self.session.release(|owner| owner.tree == tree);
        // After any other error the files are gone all the same.
        let was_connected = released != Err(Error::Busy) && self.trees.remove(&tree).is_some();
        Ok(released.map(|()| was_connected)?)
    }
}

impl Command for TreeConnect {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let (path, _password): (Text, Option<Text>) = (bytes.get()?, bytes.get()?);
        let wanted: Option<Text> = bytes.get()?;
        cx.connect(&path.text, wanted.as_ref().map(|it| &it.text[..]))?;
        Ok(Block::new(&TreeConnected { buffer: cx.our_buffer as u16, tree: cx.header.tree }, &()))
    }
}

impl Command for TreeConnectAndX {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        bytes.take(self.password_len.into())?;
        if self.flags & DISCONNECT_OLD_TREE != 0 {
            cx.disconnect()?;
        }
        let (path, wanted): (Terminated, Option<Terminated>) = (bytes.get()?, bytes.get()?);
        let service = cx.connect(&path, wanted.as_ref().map(|it| &it[..]))?;
        Ok(Block::new(&(), &Terminated::from(service)))
    }
}

impl Command for TreeDisconnect {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        if cx.disconnect()? { Ok(Block::EMPTY) } else { Err(Status::BAD_TREE.into()) }
    }
}

impl Command for ProcessExit {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        let process = cx.header.process;
        done(cx.session.release(|owner| owner.task == process))
    }
}

impl Command for Echo {
    /// However many are asked for, one is sent: only one reply can be kept for repeating.
    fn run(self, cx: &mut Worker, bytes: Reader<'_>) -> Result<Block> {
        cx.chain.is_silent = self.count == 0;
        Ok(Block::new(&1_u16, &Rest::from(bytes.0)))
    }
}
