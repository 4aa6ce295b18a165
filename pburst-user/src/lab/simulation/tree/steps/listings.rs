//! Listings, taken one request at a time among all the other steps.

use super::Play;
use crate::lab::simulation::tree::model::{Due, Listing, Wanted};
use crate::lab::simulation::tree::station::Kind;
use crate::lab::simulation::tree::wire::{Call, Cursor, Query};
use rand::RngExt;

type Pattern = (&'static [u8], fn(&str) -> bool);

const ANY: fn(&str) -> bool = |_| true;
const TABLES: fn(&str) -> bool = |name| name.split('.').nth(1) == Some("DBF");
const NO_DOT: fn(&str) -> bool = |name| !name.contains('.');

/// The first of each is the plain star.
const CLASSIC: [Pattern; 4] =
    [(b"*", ANY), (b"\xAA\xAE\xAA", ANY), (b"\xAA", NO_DOT), (b"\xAA\xAEDBF", TABLES)];
const BASED: [Pattern; 2] = [(b"\xFF*", ANY), (b"\xFF*.DBF", TABLES)];
const SMB: [Pattern; 4] =
    [(b"*", ANY), (b"*.*", ANY), (b"????????.???", ANY), (b"????????.DBF", TABLES)];

pub struct Search {
    pub station: usize,
    pub listing: Listing,
    cursor: Cursor,
    query: Query,
}

impl Play {
    pub(super) async fn start_listing(&mut self, who: usize) {
        let kind = self.stations[who].kind;
        let patterns: &[Pattern] = match kind {
            Kind::Classic => &CLASSIC,
            Kind::Based => &BASED,
            Kind::Smb => &SMB,
        };
        let first = usize::from(!self.uses_plain_stars);
        let (pattern, matches) = patterns[self.rng.random_range(first..patterns.len())];
        let query = Query {
            pattern,
            folders: self.rng.random_ratio(1, 3),
            most: self.one_of([1, 1, 2, 3]),
        };
        let has_both = kind != Kind::Classic;
        let (files, folders) = (has_both || !query.folders, has_both || query.folders);

        let folder = self.any_folder();
        let (path, reached) = self.path_to(who, folder);
        let listing = Listing::begin(&self.tree, folder, Wanted { matches, files, folders });
        let (station, due) = (&mut self.stations[who], Due::only_if(reached.is_some()));
        let cursor = match kind {
            Kind::Smb => Some(Cursor::InFolder(path)),
            Kind::Based => station.expect(Call::StartSearch(path), due).await.map(Cursor::Based),
            Kind::Classic if self.rng.random() => {
                let reply = station.expect(Call::StartSearch(path), due).await;
                reply.map(|reply| Cursor::Started(reply[..5].into()))
            }
            Kind::Classic => {
                let reply = station.expect(Call::AllocateHandle(path), due).await;
                reply.map(|reply| Cursor::InHandle(reply[0], [0xFF; 2]))
            }
        };
        if let Some(cursor) = cursor {
            self.list(Search { station: who, listing, cursor, query }).await;
        }
    }

    pub(super) async fn continue_listing(&mut self) {
        if !self.searches.is_empty() {
            let search = self.searches.swap_remove(self.rng.random_range(0..self.searches.len()));
            self.list(search).await;
        }
    }

    async fn list(&mut self, mut search: Search) {
        let call = Call::Search(search.cursor.clone(), search.query);
        let (names, has_more) = match self.stations[search.station].ask(&call).await {
            Ok(reply) => search.cursor.advance(&reply),
            Err(code) if code.is_no_more_files() => (Vec::new(), false),
            Err(code) => {
                let is_gone = !self.tree.exists(search.listing.folder);
                return assert!(is_gone, "a listing failed with {code:x?}, with its folder there");
            }
        };
        let folder = search.listing.folder;
        self.stations[search.station].note(format_args!("meets {names:?} in folder {folder}"));
        for name in names {
            search.listing.meet(&self.tree, name);
        }
        if has_more {
            self.searches.push(search);
        } else {
            search.listing.end(&self.tree);
        }
    }
}
