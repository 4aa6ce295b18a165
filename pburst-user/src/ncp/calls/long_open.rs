//! 87/1, the one call that opens, creates or replaces a file or a folder by its long name.

use super::file::{self, MAY_NOT_CREATE, OPEN_REFUSALS};
use super::long_paths::name_space;
use super::{Call, Result};
use crate::dos::Attributes;
use crate::ncp::Worker;
use crate::store::{Entry, Error, IfExists, Open, OpenAction, Target};
use crate::wire::ncp::long_names::{EntryInfo, OpenOrCreate, OpenedEntry, open_mode};

impl Call for OpenOrCreate {
    fn run(self, cx: &mut Worker) -> Result<OpenedEntry> {
        let refusals = if self.may_create() { MAY_NOT_CREATE } else { OPEN_REFUSALS };
        self.open(cx).map_err(|failure| failure.with_codes(refusals))
    }
}

impl OpenOrCreate {
    /// Windows NT makes every file with "replace" alone, and means "or create".
    fn may_create(&self) -> bool {
        self.mode & open_mode::CREATE != 0
            || self.mode & (open_mode::OPEN | open_mode::REPLACE) == open_mode::REPLACE
    }

    fn if_exists(&self) -> IfExists {
        match (self.mode & open_mode::REPLACE != 0, self.mode & open_mode::OPEN != 0) {
            (true, _) => IfExists::Truncate,
            (false, true) => IfExists::Open,
            (false, false) => IfExists::Fail,
        }
    }

    /// A folder has no handle, so to open one is only to find it.
    fn open_folder(&self, cx: &mut Worker, target: &Target) -> Result<(OpenAction, Entry)> {
        match cx.session.describe(target) {
            Ok(entry) if entry.info.is_folder() && self.if_exists() == IfExists::Open => {
                Ok((OpenAction::Opened, entry))
            }
            Ok(_) | Err(Error::NotFound | Error::MayNotRead) if self.may_create() => {
                cx.session.make_folder(target)?;
                Ok((OpenAction::Created, cx.session.describe(target)?))
            }
            Ok(_) => Err(Error::NotFound.into()),
            Err(error) => Err(error.into()),
        }
    }

    fn open(&self, cx: &mut Worker) -> Result<OpenedEntry> {
        let (target, space) = (self.path.target(cx, self.space)?, name_space(self.space)?);
        let attributes = Attributes::from_bits_truncate(self.attributes as u8);
        let is_folder =
            |cx: &mut Worker| cx.session.describe(&target).is_ok_and(|it| it.info.is_folder());
        let means_folder = attributes.contains(Attributes::FOLDER)
            || self.search & u16::from(Attributes::FOLDER.bits()) != 0 && is_folder(cx);
        let (handle, (action, entry)) = if means_folder {
            (0, self.open_folder(cx, &target)?)
        } else {
            let (if_exists, create) = (self.if_exists(), self.may_create().then_some(attributes));
            let how = Open { if_exists, create, ..file::opening(self.access as u8) };
            let opened = match cx.session.open(&target, how, cx.owner()) {
                Err(error) if create.is_none() => return Err(cx.dialect.of_open(error)),
                opened => opened?,
            };
            (opened.handle.into(), (opened.action, opened.entry))
        };
        let action = match action {
            OpenAction::Opened => 1,
            OpenAction::Created => 2,
            OpenAction::Truncated => 4,
        };
        Ok(OpenedEntry {
            handle,
            action,
            reserved: 0,
            info: EntryInfo::new(&entry, space, self.wanted),
        })
    }
}
