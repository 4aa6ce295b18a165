//! Finding what matches a pattern in a folder.

use super::Session;
use super::paths::look_at;
use crate::store::folder::{Contents, Locked};
use crate::store::names::{Epoch, Names, Pattern, Width};
use crate::store::{Entry, Error, Filter, Node, Result, Target};
use std::sync::Arc;

pub struct Query {
    pub pattern: Pattern,
    pub filter: Filter,
    pub width: Width,
}

/// What a search that has stopped partway needs to go on.
#[derive(Default)]
pub(in crate::store) struct Progress {
    /// Held, so that its slots are not numbered anew; and when the search began.
    folder: Option<(Arc<Contents>, Epoch)>,
    /// The slot after the last entry that was taken.
    pub next: u32,
}

impl Progress {
    pub fn let_go(&mut self) {
        self.folder = None;
    }
}

impl Session {
    /// The body of [`crate::store::Searches::run`].
    pub(in crate::store) fn search(
        &mut self,
        node: &Node,
        query: &Query,
        from: u32,
        progress: &mut Progress,
        mut take: impl FnMut(Entry) -> bool,
    ) -> Result<bool> {
        // An empty listing would pass for an empty folder, and a backup of it for a good one.
        self.require_search(node, query.pattern.is_wild())?;
        let dots = if from < 2 { self.dots(node, query)? } else { Vec::new() };
        let folder = node.folder()?;
        let mut locked = folder.lock()?;
        let began = match &progress.folder {
            _ if from == 0 => locked.order_mut().begin_search(query.width),
            Some((contents, began)) if Arc::ptr_eq(contents, &folder.contents) => *began,
            // The disc has been changed.
            Some(_) => return Err(Error::SearchLost),
            // An equal search has come to its end, and this one goes on as if it began now.
            None => locked.order_mut().begin_search(query.width),
        };
        progress.folder = Some((Arc::clone(&folder.contents), began));

        let dots = dots.into_iter().filter(|dots| dots.slot >= from).map(Ok);
        let (mut next, mut has_ended) = (from, true);
        for entry in dots.chain(self.matches(&locked, node, query, from, began)) {
            let entry = entry?;
            let after = entry.slot + 1;
            has_ended = take(entry);
            if !has_ended {
                break;
            }
            next = after;
        }
        // Only now, or a failure partway would skip what it had gathered.
        progress.next = next;
        Ok(has_ended)
    }

    /// For a call that has no way to ask for a second.
    pub fn first_match(&mut self, target: &Target, filter: Filter) -> Result<Entry> {
        let query = query(target, filter);
        self.require_search(&target.folder, query.pattern.is_wild())?;
        let folder = target.folder.folder()?;
        let locked = folder.lock()?;
        let first = self.matches(&locked, &target.folder, &query, 0, Epoch::LATEST).next();
        first.unwrap_or(Err(Error::NotFound))
    }

    pub(super) fn all_matches(
        &self,
        folder: &Locked<'_>,
        target: &Target,
        filter: Filter,
    ) -> Result<Vec<Entry>> {
        let query = query(target, filter);
        let mut all: Vec<_> = self
            .matches(folder, &target.folder, &query, 0, Epoch::LATEST)
            .collect::<Result<_>>()?;
        all.retain(|entry| target.only.is_none_or(|id| id == entry.info.id));
        Ok(all)
    }

    fn dots(&mut self, node: &Node, query: &Query) -> Result<Vec<Entry>> {
        let Query { pattern, filter, .. } = query;
        let is_wanted = filter.contains(Filter::DOTS | Filter::FOLDERS)
            && pattern.is_wild()
            && pattern.matches("");
        let Some(parent) = (if is_wanted { self.parent(node)? } else { None }) else {
            return Ok(Vec::new());
        };
        let mut dots = Vec::new();
        for (slot, name, node) in [(0, ".", node.clone()), (1, "..", parent)] {
            let info = node.pin()?.info();
            // They are listed even if their folders are hidden.
            let is_admitted = (*filter | Filter::ANY).admits(&info);
            dots.extend(is_admitted.then(|| Entry {
                node,
                names: Names::made_up(name),
                info,
                slot,
            }));
        }
        Ok(dots)
    }

    fn matches<'a>(
        &'a self,
        folder: &'a Locked<'_>,
        node: &'a Node,
        Query { pattern, filter, width }: &'a Query,
        from: u32,
        began: Epoch,
    ) -> impl Iterator<Item = Result<Entry>> + 'a {
        let (listing, is_wild) = (folder.listing(), pattern.is_wild());
        let look_up = || self.look_up(folder, node, &pattern.text, pattern.space);
        let exact = (!is_wild && from == 0).then(look_up).flatten();
        let wild = folder.order().from(from, *width, began).take_while(move |_| is_wild);
        let wild = wild.filter_map(|(slot, host)| Some((Some(slot), listing.of_host(host)?)));
        let named = exact.map(|names| (None, names)).into_iter();
        named.chain(wild.filter(|(_, names)| pattern.matches_file(names))).filter_map(
            move |(slot, names)| match look_at(folder, node, names) {
                Ok((entry, _)) => {
                    let standing = self.standing(&entry.node);
                    let is_visible =
                        if is_wild { standing.is_visible() } else { standing.is_reachable() };
                    let entry = Entry { slot: slot.unwrap_or(entry.slot), ..entry };
                    (is_visible && filter.admits(&entry.info)).then_some(Ok(entry))
                }
                Err(Error::NotFound) => None,
                // A failing disk must not pass for a shorter listing.
                Err(error) => Some(Err(error)),
            },
        )
    }
}

fn query(target: &Target, filter: Filter) -> Query {
    Query { pattern: target.pattern(), filter, width: Width::Wide }
}
