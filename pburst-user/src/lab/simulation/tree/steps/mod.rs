//! What the stations and the host do, one step at a time.

mod aim;
mod drives;
mod files;
mod host;
mod jobs;
mod listings;
mod names;

use super::host::Host;
use super::model::{Opens, Tree};
use super::station::Station;
use listings::Search;
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

const STEPS: usize = 60;

#[derive(Clone, Copy)]
enum Step {
    Open,
    Create,
    Use,
    Close,
    Erase,
    Rename,
    Mark,
    MakeFolder,
    RemoveFolder,
    RenameFolder,
    ChangeFolder,
    GetBase,
    StartListing,
    ContinueListing,
    EndJob,
    ChangeOnHost,
}

const WEIGHTS: [(Step, usize); 16] = [
    (Step::Open, 4),
    (Step::Create, 3),
    (Step::Use, 4),
    (Step::Close, 4),
    (Step::Erase, 2),
    (Step::Rename, 3),
    (Step::Mark, 1),
    (Step::MakeFolder, 1),
    (Step::RemoveFolder, 1),
    (Step::RenameFolder, 3),
    (Step::ChangeFolder, 3),
    (Step::GetBase, 3),
    (Step::StartListing, 3),
    (Step::ContinueListing, 8),
    (Step::EndJob, 1),
    (Step::ChangeOnHost, 4),
];

pub struct Play {
    rng: StdRng,
    host: Host,
    stations: Vec<Station>,
    tree: Tree,
    opens: Opens,
    searches: Vec<Search>,
    uses_leading_separators: bool,
    uses_plain_stars: bool,
}

impl Play {
    pub fn new(mut rng: StdRng, host: Host, stations: Vec<Station>) -> Self {
        Self {
            uses_leading_separators: rng.random(),
            uses_plain_stars: rng.random(),
            rng,
            host,
            stations,
            tree: Tree::new(),
            opens: Opens::default(),
            searches: Vec::new(),
        }
    }

    /// Returns the tree that the host must now have.
    pub async fn run(mut self) -> Tree {
        self.plant();
        // Each seed leaves out some kinds of step, so that the others go deeper and one fault
        // does not hide the rest.
        let kinds = WEIGHTS.into_iter().filter(|_| self.rng.random_ratio(3, 4));
        let steps: Vec<_> = kinds.flat_map(|(step, weight)| vec![step; weight]).collect();
        for _ in 0..STEPS {
            let who = self.rng.random_range(0..self.stations.len());
            let step = self.pick(&steps).unwrap_or(Step::Open);
            self.take(step, who).await;
        }
        while !self.searches.is_empty() {
            self.continue_listing().await;
        }
        self.tree
    }

    async fn take(&mut self, step: Step, who: usize) {
        match step {
            Step::Open => self.open(who).await,
            Step::Create => self.create(who).await,
            Step::Use => self.use_a_file().await,
            Step::Close => self.close_a_file().await,
            Step::Erase => self.erase(who).await,
            Step::Rename => self.rename(who).await,
            Step::Mark => self.mark(who).await,
            Step::MakeFolder => self.make_folder(who).await,
            Step::RemoveFolder => self.remove_folder(who).await,
            Step::RenameFolder => self.rename_folder(who).await,
            Step::ChangeFolder => self.change_folder(who).await,
            Step::GetBase => self.get_base(who).await,
            Step::StartListing => self.start_listing(who).await,
            Step::ContinueListing => self.continue_listing().await,
            Step::EndJob => self.end_job(who).await,
            Step::ChangeOnHost => self.change_on_host(),
        }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        choices.choose(&mut self.rng).copied()
    }

    fn one_of<T: Copy, const N: usize>(&mut self, choices: [T; N]) -> T {
        choices[self.rng.random_range(0..N)]
    }
}
