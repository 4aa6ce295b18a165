//! What a running gateway must do outside its confinement, and that may wait for a disk. One thread
//! does it all in turn, so that a reload never brings back a password that has just been changed.

use super::config::Config;
use super::printing::Couriers;
use super::{confinement, passwords, summary};
use crate::gateway::Threads;
use crate::store::accounts::User;
use crate::store::{self, Store};
use anyhow::{Context, Result};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};

pub type Loader = dyn Fn() -> Result<Config> + Send + Sync;

pub enum Chore {
    Reload,
    /// A volume's path leads to another folder than it did.
    Reconfine,
    SavePassword {
        old: User,
        new: User,
        outcome: Sender<store::Result<()>>,
    },
}

pub struct Chores {
    store: Arc<Store>,
    threads: Arc<Threads>,
    load: Box<Loader>,
    landlock: bool,
    passwords: Option<PathBuf>,
    couriers: Couriers,
}

impl Chores {
    pub fn new(
        store: Arc<Store>,
        threads: Arc<Threads>,
        load: Box<Loader>,
        config: &Config,
    ) -> Self {
        let (landlock, passwords) = (config.landlock.unwrap_or(true), config.passwords.clone());
        Self { store, threads, load, landlock, passwords, couriers: Couriers::default() }
    }

    /// Starts the engine, and the thread for the chores.
    pub fn start(mut self) -> Result<Sender<Chore>> {
        let (chores, queued) = mpsc::channel();
        let sender = chores.clone();
        self.store.on_new_password(move |old, new| {
            let (outcome, awaited) = mpsc::channel();
            sender.send(Chore::SavePassword { old, new, outcome }).unwrap_or(());
            awaited.recv().unwrap_or(Err(store::Error::MayNotWrite))
        });
        self.start_engine()?;
        if self.landlock {
            let chores = chores.clone();
            self.store.on_new_folder(move || chores.send(Chore::Reconfine).unwrap_or(()));
        }
        std::thread::spawn(move || queued.iter().for_each(|chore| self.run(chore)));
        Ok(chores)
    }

    /// Does what settings call for, once the store has them.
    pub fn put_in_force(&mut self, stored: &store::Settings) {
        summary::announce(stored);
        self.couriers.start_missing(&self.store, &self.threads);
        for volume in self.store.volumes() {
            for (home, error) in volume.make_homes() {
                let (volume, home) = (&volume.name, home.display());
                tracing::warn!("cannot make the home folder {volume}:{home}: {error}");
            }
        }
    }

    /// Landlock can only ever be tightened, so each set of volumes gets new threads.
    fn start_engine(&self) -> Result<()> {
        let volumes = self.landlock.then(|| {
            self.store
                .volumes()
                .into_iter()
                .chain(self.store.spool.volume().cloned())
                .collect::<Vec<_>>()
        });
        let confine = move || {
            match volumes
                .map(|volumes| confinement::confine(&volumes))
                .transpose()
                .map_err(std::io::Error::other)?
            {
                Some(None) => tracing::info!("confined to the volumes by Landlock"),
                Some(Some(obstacle)) => {
                    tracing::info!("{obstacle}, so only the gateway itself keeps to the volumes");
                }
                None => {}
            }
            Ok(())
        };
        self.threads.start(confine).context("cannot start the engine")?;
        for volume in self.store.rest() {
            tracing::info!(
                "volume {} is held open, and cannot be unmounted: this user has no way to its path",
                volume.name
            );
        }
        Ok(())
    }

    fn run(&mut self, chore: Chore) {
        match chore {
            Chore::Reload => self.reload(),
            Chore::Reconfine => {
                if let Err(error) = self.start_engine() {
                    tracing::error!("a volume's new folder is out of reach: {error:#}");
                }
            }
            Chore::SavePassword { old, new, outcome } => {
                let path = self.passwords.as_deref().ok_or(store::Error::MayNotWrite);
                let saved = path.and_then(|path| passwords::replace(path, &old, &new));
                outcome.send(saved.map(|()| self.store.replace_user(new))).unwrap_or(());
            }
        }
    }

    fn reload(&mut self) {
        let mut attempt = || -> Result<_> {
            let config = (self.load)()?;
            config.engine_settings()?;
            let stored = config.store_settings()?;
            self.store.reload(&stored)?;
            self.passwords = config.passwords;
            Ok(stored)
        };
        match attempt().map(|stored| (stored, self.start_engine())) {
            Err(error) => {
                tracing::error!("not reloaded, so the old settings stay in force: {error:#}");
            }
            Ok((_, Err(error))) => {
                tracing::error!("reloaded, but new folders are out of reach: {error:#}");
            }
            Ok((stored, Ok(()))) => {
                self.put_in_force(&stored);
                tracing::info!(
                    "reloaded the volumes and accounts; other settings change at a restart"
                );
            }
        }
    }
}
