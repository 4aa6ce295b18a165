//! The part of a connection that goes to the pool with each command.

use super::Settings;
use super::chain::Chain;
use super::clock::ClientClock;
use super::commands::Result;
use super::commands::data::Round;
use super::commands::search::{HIGHEST_SEARCH, Search};
use super::state::Request;
use super::transaction::{self, Transaction};
use crate::dos::{Challenge, CodePage, Mode};
use crate::engine::{self, Clock, Outcome};
use crate::store::browse_list::BrowseList;
use crate::store::names::NameSpace;
use crate::store::{FileAccess, Handle, Node, Owner, Searches, Session, Target, accounts};
use crate::wire::smb::Status;
use crate::wire::smb::data::WriteMpx;
use crate::wire::smb::header::{HEADER_LEN, Header, LONG_NAMES};
use crate::wire::{Field, Named};
use bytes::{Bytes, BytesMut};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Writes fill whatever we advertise, and on 802.2 anything more makes an illegal frame.
const LARGEST_BUFFER: usize = 1466;
const SMALLEST_BUFFER: usize = 512;
/// A connection has one user at a time, so one number will do.
pub(super) const USER_NUMBER: u16 = 100;

pub type Context<'a> = engine::Context<'a, Worker>;

pub(super) enum Share {
    /// A volume's root.
    Disk(Node),
    /// A queue's ID.
    Printer(u32),
    Ipc,
}

pub struct Worker {
    pub(super) session: Session,
    pub(super) settings: Arc<Settings>,
    pub(super) browse_list: Arc<BrowseList>,
    pub(super) challenge: Challenge,
    /// The largest message that the framing carries, and that the client takes.
    pub(super) our_buffer: usize,
    client_buffer: usize,
    /// It is our own client, which needs no pacing.
    pub(super) is_native: bool,
    /// It never asks for the later parts of a transaction's reply, and shows whatever is in its memory
    /// in their place. These are Microsoft's basic redirectors, which alone name no system as they log in.
    pub(super) takes_one_part: bool,
    /// The number with which the client logged in, and which it may go on using. None before that.
    pub(super) own_user_number: Option<u16>,
    /// It has logged off with no tree left, so there is nothing to keep the connection for.
    pub(super) has_left: bool,
    pub(super) trees: BTreeMap<u16, Share>,
    pub(super) searches: Searches<Search>,
    pub(super) transaction: Option<Transaction>,
    pub(super) round: Round,
    pub(super) clock: ClientClock,

    // The request in hand.
    pub(super) header: Header,
    pub(super) message: Bytes,
    pub(super) pieces: Vec<Request>,
    pub(super) chain: Chain,
    pub(super) now: Instant,
    pub(super) lock_timeout: Duration,
    pub(super) reply: BytesMut,
    /// The file bytes that it has read and written.
    pub(super) moved: [u64; 2],
}

impl Worker {
    pub(super) fn new(
        session: Session,
        settings: Arc<Settings>,
        browse_list: Arc<BrowseList>,
        largest_payload: usize,
    ) -> Self {
        Self {
            session,
            settings,
            browse_list,
            challenge: accounts::challenge(),
            our_buffer: largest_payload.min(LARGEST_BUFFER),
            client_buffer: LARGEST_BUFFER,
            is_native: false,
            takes_one_part: false,
            own_user_number: None,
            has_left: false,
            trees: BTreeMap::new(),
            searches: Searches::numbered_up_to(HIGHEST_SEARCH),
            transaction: None,
            round: Round::default(),
            clock: ClientClock::default(),
            header: Header::blank(),
            message: Bytes::new(),
            pieces: Vec::new(),
            chain: Chain::default(),
            now: Instant::now(),
            lock_timeout: Duration::ZERO,
            reply: BytesMut::new(),
            moved: [0; 2],
        }
    }

    pub(super) fn prepare(&mut self, request: Request) {
        (self.header, self.message, self.pieces) =
            (request.header, request.message, request.pieces);
        self.note_request(&request.header);
        self.chain = Chain::starting_with(request.header.command);
        self.reply = BytesMut::zeroed(HEADER_LEN);
    }

    /// Another sequenced command is how a client says that it has all of a transaction's reply, and
    /// that it has finished with a round of WRITE_MPX.
    pub(super) fn note_request(&mut self, header: &Header) {
        if header.sequence != 0 && !transaction::continues(header.command) {
            self.transaction = None;
        }
        if header.sequence != 0 && header.command != WriteMpx::CODE {
            self.round = Round::default();
        }
    }

    /// A file that a request names, for its process. Does not wait.
    pub(super) fn peek(&self, header: &Header, handle: Handle, access: Mode) -> Result<FileAccess> {
        Ok(self.session.peek(self.check_handle(header, handle)?, access)?.by_task(header.process))
    }

    pub(super) fn set_client_buffer(&mut self, size: u16) {
        self.client_buffer = SMALLEST_BUFFER.max(size.into());
    }

    /// The largest message that we may choose to send.
    pub(super) fn room(&self) -> usize {
        self.our_buffer.min(self.client_buffer)
    }

    pub(super) fn owner(&self) -> Owner {
        Owner { task: self.header.process, tree: self.header.tree }
    }

    pub(super) fn tree(&self, header: &Header) -> Result<&Share> {
        if self.own_user_number.is_some_and(|own| ![own, USER_NUMBER].contains(&header.user)) {
            return Err(Status::BAD_USER.into());
        }
        Ok(self.trees.get(&header.tree).ok_or(Status::BAD_TREE)?)
    }

    /// A handle counts only on the tree that it was opened on. Does not wait.
    fn check_handle(&self, header: &Header, handle: Handle) -> Result<Handle> {
        self.tree(header)?;
        let opener = self.session.opener(handle).filter(|opener| opener.tree == header.tree);
        Ok(opener.map(|_| handle).ok_or(Status::BAD_HANDLE)?)
    }

    /// After an open in the same chain, the client cannot know the handle and we supply it.
    pub(super) fn handle(&self, given: Handle) -> Result<Handle> {
        self.check_handle(&self.header, self.chain.opened.unwrap_or(given))
    }

    /// An open file, for the request's process.
    pub(super) fn file(&mut self, given: Handle, access: Mode) -> Result<FileAccess> {
        Ok(self.session.file(self.handle(given)?, access)?.by_task(self.header.process))
    }

    pub(super) fn root(&self) -> Result<Node> {
        let Share::Disk(root) = self.tree(&self.header)? else { return Err(Status::DENIED.into()) };
        Ok(root.clone())
    }

    pub(super) fn target(&mut self, path: &[u8]) -> Result<Target> {
        self.target_in(
            path,
            if self.header.flags2 & LONG_NAMES == 0 { NameSpace::Short } else { NameSpace::Long },
        )
    }

    pub(super) fn target_in(&mut self, path: &[u8], space: NameSpace) -> Result<Target> {
        let root = self.root()?;
        Ok(self.session.target(&root, &decode(path, root.volume.code_page()), space)?)
    }
}

/// On a disk 0xE5 marks an erased entry, so DOS writes 0x05 where a name starts with it.
pub(super) fn decode(path: &[u8], page: CodePage) -> String {
    let starts_name = |at: usize| at == 0 || b"\\/".contains(&path[at - 1]);
    let restored = |(at, &byte)| if byte == 0x05 && starts_name(at) { 0xE5 } else { byte };
    page.decode(&path.iter().enumerate().map(restored).collect::<Vec<_>>())
}

impl engine::Worker for Worker {
    fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    fn is_quick(&self) -> bool {
        self.chain.is_quick(&self.message)
    }

    fn run(&mut self, clock: Clock) -> Outcome {
        self.now = clock.now;
        let outcome = self.run_chain(clock);
        if matches!(outcome, Outcome::Done(_)) {
            (self.message, self.pieces) = (Bytes::new(), Vec::new());
        }
        outcome
    }
}
