//! One life of one client.

use super::model::Model;
use super::{BOUNDS, FILE};
use crate::client::{Connection, Error, File, Net, Opening, Options, locate};
use crate::dos::Mode;
use crate::lab::noise;
use crate::wire::ncp::Completion;
use crate::wire::smb::Status;
use rand::RngExt;
use rand::rngs::StdRng;
use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

pub struct Actor {
    pub number: usize,
    pub net: Net,
    pub options: Options,
    pub model: Rc<RefCell<Model>>,
    pub rng: StdRng,
    pub epoch: u32,
}

fn is_locked(error: &Error) -> bool {
    matches!(
        error,
        Error::Ncp(Completion::TIMED_OUT | Completion::RANGE_LOCKED) | Error::Smb(Status::LOCKED)
    )
}

impl Actor {
    pub async fn live(mut self) {
        while let Err(error) = self.connect_and_work().await {
            let mut model = self.model.borrow_mut();
            let is_lost = matches!(
                error,
                Error::Silence | Error::Disconnected | Error::NoServer | Error::NoServerNamed(_)
            );
            assert!(is_lost && model.has_had_a_crash, "client {}: {error}", self.number);
            model.forget_locks_of(self.number);
        }
    }

    async fn connect_and_work(&mut self) -> Result<(), Error> {
        self.epoch = self.model.borrow().epoch;
        let server = locate::find(&self.net, Some("BENCH"), &self.options).await?;
        let mut connection = Connection::new(self.net.socket(), &server, &self.options).await?;
        let file = connection.open(&[FILE.into()], Opening::Existing(Mode::READ_WRITE)).await?;
        while self.model.borrow().steps_left[self.number] > 0 {
            self.model.borrow_mut().steps_left[self.number] -= 1;
            let region = self.rng.random_range(0..BOUNDS.len() - 1);
            match self.rng.random_range(0..8) {
                0 => self.shuffle_names(&mut connection).await?,
                1 => self.trespass(&mut connection, file, region).await?,
                _ => self.update(&mut connection, file, region).await?,
            }
        }
        // Some just go quiet, and leave it to the watchdog.
        if self.rng.random() { connection.disconnect().await } else { Ok(()) }
    }

    /// An answer from a gateway that has since died says nothing about the locks of now.
    fn still_current<T>(&self, result: Result<T, Error>) -> Result<T, Error> {
        if self.epoch == self.model.borrow().epoch { result } else { Err(Error::Disconnected) }
    }

    fn part_of(&mut self, region: usize, most: usize) -> (u32, usize) {
        let offset = if self.rng.random() {
            BOUNDS[region]
        } else {
            self.rng.random_range(BOUNDS[region]..BOUNDS[region + 1])
        };
        let most = most.min((BOUNDS[region + 1] - offset) as usize);
        (offset, if self.rng.random() { most } else { self.rng.random_range(1..=most) })
    }

    async fn update(
        &mut self,
        connection: &mut Connection,
        file: File,
        region: usize,
    ) -> Result<(), Error> {
        let (start, len) = (BOUNDS[region], BOUNDS[region + 1] - BOUNDS[region]);
        let patience = Duration::from_millis(self.rng.random_range(0..3) * 300);
        match self.still_current(connection.lock(file, start, len, patience).await) {
            Err(error) if is_locked(&error) => return Ok(()),
            granted => granted?,
        }
        let grant = self.next_serial();
        assert_eq!(
            self.model.borrow_mut().holders[region].replace((self.number, grant)),
            None,
            "a lock was granted twice"
        );
        for _ in 0..self.rng.random_range(1..5) {
            let (offset, count) = self.part_of(region, connection.window());
            if self.rng.random() {
                let data = self.still_current(connection.read(file, offset, count).await)?;
                assert_eq!(data.len(), count, "a read came back short");
                self.model.borrow_mut().check(offset, data);
                continue;
            }
            let sent = (offset, noise(count, self.rng.random()));
            self.model.borrow_mut().unacknowledged.push(sent.clone());
            if self.epoch == self.model.borrow().epoch {
                self.model.borrow_mut().budget.note_write(&self.options, count);
            }
            self.still_current(connection.write(file, offset, &sent.1).await)?;
            let mut model = self.model.borrow_mut();
            model.unacknowledged.retain(|write| *write != sent);
            model.acknowledge(offset, &sent.1);
        }
        self.model.borrow_mut().holders[region] = None;
        connection.unlock(file, start, len).await
    }

    /// Reads with no lock, which must fail if another client has one throughout.
    async fn trespass(
        &mut self,
        connection: &mut Connection,
        file: File,
        region: usize,
    ) -> Result<(), Error> {
        let ((offset, count), before) =
            (self.part_of(region, connection.window()), self.model.borrow().holders[region]);
        match self.still_current(connection.read(file, offset, count).await) {
            Ok(_) => assert!(
                before.is_none() || before != self.model.borrow().holders[region],
                "a locked range was read"
            ),
            Err(Error::Transfer(_)) => {}
            Err(error) if is_locked(&error) => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Each of these calls fails if it is run a second time.
    async fn shuffle_names(&mut self, connection: &mut Connection) -> Result<(), Error> {
        let [old, new] = [(); 2].map(|()| [format!("File number {}", self.next_serial())]);
        let file = connection.open(&old, Opening::New(Mode::READ_WRITE)).await?;
        connection.close(file, None).await?;
        connection.rename(&old, &new).await?;
        let listed = connection.list(&[], "*").await?;
        let count =
            |[name]: &[String; 1]| listed.iter().filter(|entry| entry.name == *name).count();
        assert_eq!([count(&old), count(&new)], [0, 1], "the listing is wrong");
        connection.erase(&new).await
    }

    fn next_serial(&self) -> u32 {
        let mut model = self.model.borrow_mut();
        model.serial += 1;
        model.serial
    }
}
