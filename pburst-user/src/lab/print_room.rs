//! A rig with print queues.

use super::rig::{FRAMES, Rig, scratch_folder, snapshot, staff};
use crate::store::Grant;
use crate::store::printing::{Destination, Job, Printing, Queue};
use std::path::PathBuf;

/// Guests may print to LASER, up to two jobs of 2,000 bytes. Only ALICE may print to CHEQUES.
pub fn printers(spool: PathBuf) -> Printing {
    let laser = Queue {
        name: "LASER".into(),
        users: Grant { anyone: true, ..Grant::default() },
        printer_number: Some(0),
        most_jobs: 2,
        largest_job: 2000,
        code_page: <_>::default(),
        pdf: None,
        destination: Destination::Command(Vec::new()),
    };
    let users = Grant { anyone: false, users: ["ALICE".into()].into() };
    let cheques = Queue { name: "CHEQUES".into(), users, printer_number: Some(1), ..laser.clone() };
    Printing { spool, queues: vec![laser, cheques] }
}

pub fn print_room() -> Rig {
    Rig::with(scratch_folder(), FRAMES, |_, stored| {
        stored.accounts = staff(true);
        stored.printing = Some(printers(stored.volumes[0].path.join("spool")));
    })
}

impl Rig {
    /// Takes the finished jobs off the spool: each one's queue, user, title, copies and data.
    pub fn printed(&self) -> Vec<String> {
        let spool = &self.store.spool;
        let take = |job: Job| {
            let it = spool.begin_delivery(&job.ticket)?;
            let data = std::io::read_to_string(spool.data(&it).unwrap()).unwrap();
            spool.end_delivery(&it, None).unwrap();
            Some(format!("{} {} {:?} x{}: {data}", it.queue, it.user, it.title, it.copies))
        };
        spool.jobs().into_iter().filter_map(take).collect()
    }

    pub fn assert_spool_is_empty(&self) {
        assert_eq!((self.store.spool.totals().jobs, snapshot(&self.path("spool"))), (0, vec![]));
    }
}
