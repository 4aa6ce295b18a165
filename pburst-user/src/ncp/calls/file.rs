//! Files, by their 8.3 names.

use super::{Call, Refusals, Result};
use crate::dos::{Attributes, DosTime, Mode};
use crate::ncp::Worker;
use crate::store::names::{NameSpace, has_wildcards};
use crate::store::{Changes, Entry, Error, Filter, IfExists, Open, Opened, Owner};
use crate::text::padded;
use crate::wire::ncp::Completion;
use crate::wire::ncp::file::{
    ByteCount, CloseFile, CommitFile, CopyData, CreateFile, CreateNewFile, Details, EraseFile,
    FileHandle, FileInfo, GetFileSize, OpenFile, OpenFileOld, OpenReply, RenameFile, SetAttributes,
    SetFileInfo, SetFileTime, WRITE_THROUGH,
};

pub(super) const OPEN_REFUSALS: Refusals =
    &[(Error::MayNotRead, Completion::MAY_NOT_OPEN), (Error::TooLarge, Completion::MAY_NOT_OPEN)];
pub(super) const MAY_NOT_CREATE: Refusals = &[
    (Error::MayNotRead, Completion::MAY_NOT_CREATE),
    (Error::MayNotWrite, Completion::MAY_NOT_CREATE),
];
pub(super) const ERASE_REFUSALS: Refusals = &[
    (Error::MayNotWrite, Completion::MAY_NOT_DELETE),
    (Error::ReadOnly, Completion::ALL_READ_ONLY),
];
pub(super) const RENAME_REFUSALS: Refusals =
    &[(Error::MayNotWrite, Completion::MAY_NOT_RENAME), (Error::Exists, Completion::NAME_EXISTS)];
pub(super) const MODIFY_REFUSALS: Refusals = &[(Error::MayNotWrite, Completion::MAY_NOT_MODIFY)];

impl From<&Entry> for FileInfo {
    fn from(entry: &Entry) -> Self {
        let (info, modified) = (&entry.info, entry.info.modified.to_dos());
        let details = Details {
            attributes: info.attributes.bits(),
            execute_type: 0,
            size: info.size32(),
            created_date: info.created.to_dos().date,
            accessed_date: info.accessed.to_dos().date,
            modified_date: modified.date,
            modified_time: modified.time,
        };
        Self { name: padded(&entry.name(NameSpace::Short), 0), details }
    }
}

impl From<Opened> for OpenReply {
    fn from(opened: Opened) -> Self {
        Self {
            handle: FileHandle::new(opened.handle.into()),
            reserved: 0,
            info: (&opened.entry).into(),
        }
    }
}

/// An open of an existing file, from NCP's access byte.
pub(super) fn opening(access: u8) -> Open {
    let mode = Mode::from_ncp(access);
    let mode = if mode.intersects(Mode::READ_WRITE) { mode } else { mode | Mode::READ };
    Open { write_through: access & WRITE_THROUGH != 0, ..Open::existing(mode) }
}

/// In NCP's search attributes, the folder bit asks for folders instead of files.
pub(super) fn filter(search: u16) -> Filter {
    const BOTH: u16 = 0x8000;
    match Filter::inclusive(search) {
        filter if search & BOTH != 0 => filter | Filter::FOLDERS,
        filter if filter.contains(Filter::FOLDERS) => filter - Filter::FILES,
        filter => filter,
    }
}

impl Call for OpenFile {
    const REFUSALS: Refusals = OPEN_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<OpenReply> {
        let (target, owner) = (cx.target(self.directory, &self.path)?, cx.owner());
        let opened = cx.session.open(&target, opening(self.mode), owner);
        Ok(opened.map_err(|error| cx.dialect.of_open(error))?.into())
    }
}

impl Call for OpenFileOld {
    const REFUSALS: Refusals = OPEN_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<OpenReply> {
        let (target, owner) = (cx.target(self.directory, &self.path)?, cx.owner());
        let opened = cx.session.open_as_allowed(&target, Mode::COMPATIBLE, owner);
        Ok(opened.map_err(|error| cx.dialect.of_open(error))?.into())
    }
}

impl CreateFile {
    fn create(&self, cx: &mut Worker, if_exists: IfExists) -> Result<OpenReply> {
        let (target, owner) = (cx.target(self.directory, &self.path)?, cx.owner());
        let how = Open::create(Attributes::from_bits_truncate(self.attributes), if_exists);
        Ok(cx.session.open(&target, how, owner)?.into())
    }
}

impl Call for CreateFile {
    const REFUSALS: Refusals = MAY_NOT_CREATE;

    fn run(self, cx: &mut Worker) -> Result<OpenReply> {
        self.create(cx, IfExists::Truncate)
    }
}

impl Call for CreateNewFile {
    const REFUSALS: Refusals = MAY_NOT_CREATE;

    fn run(self, cx: &mut Worker) -> Result<OpenReply> {
        // The VLM makes "the file exists" of this, and "access denied" of the usual code.
        let exists = &[(Error::Exists, Completion::MAY_NOT_REPLACE)];
        self.file.create(cx, IfExists::Fail).map_err(|failure| failure.with_codes(exists))
    }
}

impl Call for CloseFile {
    /// As on NetWare, a task that has only inherited the handle leaves it open for its opener:
    /// Windows 95's client relies on that. Task 0 is the shell's.
    fn run(self, cx: &mut Worker) -> Result<()> {
        let (handle, closer) = (self.handle.get(), cx.owner());
        let is_anothers = |opener: Owner| opener != closer && opener.task != 0 && closer.task != 0;
        if cx.session.opener(handle).is_some_and(is_anothers) {
            return Ok(());
        }
        Ok(cx.session.close(handle, None)?)
    }
}

impl Call for CommitFile {
    fn run(self, cx: &mut Worker) -> Result<()> {
        Ok(cx.session.file(self.handle.get(), Mode::empty())?.commit()?)
    }
}

impl Call for GetFileSize {
    fn run(self, cx: &mut Worker) -> Result<ByteCount> {
        Ok(ByteCount { bytes: cx.session.file(self.handle.get(), Mode::empty())?.size()? })
    }
}

impl Call for SetFileTime {
    const REFUSALS: Refusals = MODIFY_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let modified = DosTime { date: self.date, time: self.time }.to_time();
        Ok(cx.session.change_file(self.handle.get(), Changes { modified, ..Changes::default() })?)
    }
}

impl Call for CopyData {
    fn run(self, cx: &mut Worker) -> Result<ByteCount> {
        let (from, to) = ((self.from.get(), self.from_offset), (self.to.get(), self.to_offset));
        Ok(ByteCount { bytes: cx.session.copy(from, to, self.count)? })
    }
}

impl Call for EraseFile {
    const REFUSALS: Refusals = ERASE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let target = cx.target(self.directory, &self.path)?;
        Ok(cx.session.erase(&target, Filter::inclusive(self.search.into()), cx.owner())?)
    }
}

impl Call for RenameFile {
    const REFUSALS: Refusals = RENAME_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let from = cx.target(self.directory, &self.path)?;
        let to = cx.target(self.new_directory, &self.new_path)?;
        Ok(cx.session.rename(&from, &to, Filter::inclusive(self.search.into()), cx.owner())?)
    }
}

impl Call for SetAttributes {
    const REFUSALS: Refusals = MODIFY_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let target = cx.target(self.directory, &self.path)?;
        let mut attributes = Attributes::from_bits_truncate(self.attributes);
        let unknown = cx.dialect.unknown_attributes();
        if !unknown.is_empty() && !has_wildcards(&target.name) {
            attributes |= cx.session.describe(&target)?.info.attributes & unknown;
        }
        let changes = Changes { attributes: Some(attributes), ..Changes::default() };
        Ok(cx.session.change(&target, Filter::inclusive(self.search.into()), changes)?)
    }
}

impl Call for SetFileInfo {
    const REFUSALS: Refusals = MODIFY_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let (target, details) = (cx.target(self.directory, &self.path)?, self.details);
        let changes = Changes {
            attributes: Some(Attributes::from_bits_truncate(details.attributes)),
            created: DosTime { date: details.created_date, time: 0 }.to_time(),
            modified: DosTime { date: details.modified_date, time: details.modified_time }
                .to_time(),
            accessed: DosTime { date: details.accessed_date, time: 0 }.to_time(),
        };
        Ok(cx.session.change(&target, Filter::inclusive(self.search.into()), changes)?)
    }
}
