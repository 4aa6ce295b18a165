//! Opening, closing, removing and renaming.

use super::info::attributes;
use super::search::filter;
use super::{Command, Failure, Result, done};
use crate::dos::Mode;
use crate::smb::Worker;
use crate::store::names::NameSpace;
use crate::store::{Error, Filter, IfExists, Open, OpenAction, Opened, Target};
use crate::wire::smb::Status;
use crate::wire::smb::file::{
    CheckFolder, Close, Create, CreateNew, CreateTemporary, Delete, FCB_MODE, MakeFolder, OpenAndX,
    OpenAndXReply, OpenFile, OpenReply, PRINTER_KIND, RemoveFolder, Rename, WRITE_THROUGH,
    open_function,
};
use crate::wire::smb::header::{Block, Text};
use crate::wire::smb::search::VOLUME_LABEL;
use crate::wire::{Field, Reader, Terminated};

impl Worker {
    fn open(&mut self, path: &[u8], mode: u16, how: Open) -> Result<(OpenReply, OpenAction)> {
        if self.is_printer() {
            let reply =
                OpenReply { handle: self.begin_job(path)?, mode: mode & 0x77, ..Field::blank() };
            return Ok((reply, OpenAction::Created));
        }
        let target = &self.target(path)?;
        // Real-mode DOS knows no long names, and its programs expect what a local disk does.
        let rules = if target.space == NameSpace::Long { Mode::STRICT } else { Mode::empty() };
        let Opened { handle, entry, action, access } = if mode == FCB_MODE && how.create.is_none() {
            self.session.open_as_allowed(
                target,
                Mode::COMPATIBLE | Mode::FCB | rules,
                self.owner(),
            )?
        } else {
            let how = Open {
                mode: Mode::from_dos(mode as u8) | rules,
                write_through: mode & WRITE_THROUGH != 0,
                ..how
            };
            self.session.open(target, how, self.owner())?
        };
        self.chain.opened = Some(handle);
        // DOS counts reading, writing and both from zero.
        let access = u16::from(access.bits() - 1);
        let mode = if mode == FCB_MODE { access } else { mode & 0x70 | access };
        Ok((OpenReply { handle, summary: (&entry.info).into(), mode }, action))
    }

    fn create(
        &mut self,
        mut bytes: Reader<'_>,
        new: &Create,
        if_exists: IfExists,
    ) -> Result<Block> {
        if new.attributes & VOLUME_LABEL != 0 {
            return Err(Status::DENIED.into());
        } else if self.is_printer() {
            return Ok(Block::new(&self.begin_job(&bytes.get::<Text>()?.text)?, &()));
        }
        let target = self.path(&mut bytes)?;
        let (date, how) =
            (self.clock.date(new.created), Open::create(attributes(new.attributes), if_exists));
        Ok(Block::new(&self.session.open(&target, Open { date, ..how }, self.owner())?.handle, &()))
    }
}

impl Command for OpenFile {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let path = bytes.get::<Text>()?.text;
        Ok(Block::new(&cx.open(&path, self.mode, Open::existing(Mode::READ))?.0, &()))
    }
}

impl Command for OpenAndX {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let path = bytes.get::<Terminated>()?;
        cx.clock.note(self.created);
        let if_exists = match self.function & 3 {
            open_function::OPEN => IfExists::Open,
            open_function::TRUNCATE => IfExists::Truncate,
            _ => IfExists::Fail,
        };
        let create =
            (self.function & open_function::CREATE != 0).then_some(attributes(self.attributes));
        let (opened, action) =
            cx.open(&path, self.mode, Open { if_exists, create, ..Open::existing(Mode::READ) })?;
        let action = match action {
            OpenAction::Opened => 1,
            OpenAction::Created => 2,
            OpenAction::Truncated => 3,
        };
        let kind = if cx.is_printer() { PRINTER_KIND } else { 0 };
        Ok(Block::new(&OpenAndXReply { opened, kind, action, ..OpenAndXReply::blank() }, &()))
    }
}

impl Command for Create {
    fn run(self, cx: &mut Worker, bytes: Reader<'_>) -> Result<Block> {
        cx.create(bytes, &self, IfExists::Truncate)
    }
}

impl Command for CreateNew {
    fn run(self, cx: &mut Worker, bytes: Reader<'_>) -> Result<Block> {
        cx.create(bytes, &self.file, IfExists::Fail)
    }
}

impl Command for CreateTemporary {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let target = cx.path(&mut bytes)?;
        let folder = cx.session.folder_at(&target)?;
        let opened =
            cx.session.create_temporary(&folder, attributes(self.attributes), cx.owner())?;
        Ok(Block::new(&opened.handle, &Terminated(opened.entry.name(NameSpace::Short))))
    }
}

impl Command for Close {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        done(cx.session.close(cx.handle(self.handle)?, cx.clock.date(self.modified)))
    }
}

/// Under FreeDOS, the basic redirector leaves rubbish where the attributes that must be there go.
fn chosen(target: &Target, search: u16) -> Filter {
    filter(if target.space == NameSpace::Short { search & 0x00FF } else { search })
}

impl Command for Delete {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let target = cx.path(&mut bytes)?;
        done(cx.session.erase(&target, chosen(&target, self.search), cx.owner()))
    }
}

/// DOS has "the file exists" only for creating a file. Elsewhere programs expect "access denied".
fn denied_if_exists(result: crate::store::Result<()>) -> Result<Block> {
    if matches!(result, Err(Error::Exists | Error::SameName)) {
        Err(Failure::from(Status::DENIED))
    } else {
        done(result)
    }
}

impl Command for Rename {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let (from, to) = (cx.path(&mut bytes)?, cx.path(&mut bytes)?);
        denied_if_exists(cx.session.rename(&from, &to, chosen(&from, self.search), cx.owner()))
    }
}

impl Command for MakeFolder {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let target = cx.path(&mut bytes)?;
        denied_if_exists(cx.session.make_folder(&target))
    }
}

impl Command for RemoveFolder {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let target = cx.path(&mut bytes)?;
        done(cx.session.remove_folder(&target))
    }
}

impl Command for CheckFolder {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let target = cx.path(&mut bytes)?;
        done(cx.session.folder_at(&target).map(drop))
    }
}
