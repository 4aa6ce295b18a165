//! Printing as before there were queues: one stream a connection, to a printer's number or a file.

use super::file::{MAY_NOT_CREATE, OPEN_REFUSALS};
use super::queue::QUEUE_REFUSALS;
use super::{Call, Failure, Refusals, Result};
use crate::dos::{Attributes, Mode};
use crate::ncp::Worker;
use crate::store::names::NameSpace;
use crate::store::printing::{Queue, Ticket};
use crate::store::{Entry, Error, Filter, Handle, IfExists, Open, Owner, Start};
use crate::wire::Field;
use crate::wire::ncp::Completion;
use crate::wire::ncp::spool::{
    CloseSpool, CreateSpoolFile, DELETE_FILE, GetPrinterQueue, GetPrinterStatus, PrinterQueue,
    PrinterStatus, SetSpoolFlags, SpoolFile, WriteSpool,
};
use std::sync::Arc;

#[derive(Default)]
pub struct Spooling {
    printer: u8,
    copies: u8,
    form: u8,
    /// The next job is to erase the file that it is made from. No later job inherits this.
    deletes_file: bool,
    stream: Option<Stream>,
    /// A write was refused before there was a job, so the rest would lack its beginning.
    is_spoiled: bool,
}

struct Stream {
    handle: Handle,
    /// None if it goes to a file that the client has named.
    job: Option<Ticket>,
}

/// Then the call will be tried again.
fn is_busy(failure: &Failure) -> bool {
    failure.fault == Some(Error::Busy.into())
}

impl Worker {
    fn printer(&self, number: u8) -> Result<(u32, Arc<Queue>)> {
        let found = self.session.queue(|_, queue| queue.printer_number == Some(number));
        let missing = &[(Error::NoQueue, Completion::FAILURE)];
        found.map_err(|error| Failure::from(error).with_codes(QUEUE_REFUSALS).with_codes(missing))
    }

    fn begin_spooling(&mut self, title: &[u8]) -> Result<Stream> {
        let queue = self.printer(self.spooling.printer)?.1;
        let Spooling { copies, form, .. } = self.spooling;
        let describe = |ticket: &mut Ticket| {
            ticket.set_title(title, queue.code_page);
            ticket.set_copies(copies.into());
            ticket.form = form.into();
        };
        let (ticket, handle) =
            self.session.begin_job(&queue, Start::Nothing, Owner::default(), describe)?;
        Ok(Stream { handle, job: Some(ticket) })
    }

    /// Erases a file whose job is safely in the spool. A failure is not the call's, since a client
    /// that tried again would print the file twice.
    fn erase_spooled(&mut self, file: &Entry) {
        // By its own name, because the path that found it may have had wildcards.
        let (target, owner) = (self.session.target_of(&file.node), self.owner());
        let filter = Filter::HIDDEN | Filter::SYSTEM | Filter::FILES;
        if let Err(error) = target.and_then(|target| self.session.erase(&target, filter, owner)) {
            let name = crate::text::from_padded(&file.name(NameSpace::Short));
            tracing::warn!("{name} is queued for printing, but not erased as asked: {error}");
        }
    }

    fn end_spooling(&mut self, stream: &Stream, is_abandoned: bool) -> Result<()> {
        Ok(match &stream.job {
            Some(ticket) if is_abandoned => self.session.cancel_job(ticket),
            Some(ticket) => self.session.finish_job(ticket.number),
            None => self.session.close(stream.handle, None),
        }?)
    }
}

impl Call for WriteSpool {
    fn run(self, cx: &mut Worker) -> Result<()> {
        if cx.spooling.is_spoiled {
            return Err(Error::DiskFull.into());
        }
        let stream = cx.spooling.stream.take().map_or_else(|| cx.begin_spooling(b""), Ok);
        let stream = stream.inspect_err(|failure| cx.spooling.is_spoiled = !is_busy(failure))?;
        let file = cx.session.file(cx.spooling.stream.insert(stream).handle, Mode::WRITE)?;
        Ok(file.append(&self.data)?)
    }
}

impl Call for CloseSpool {
    fn run(self, cx: &mut Worker) -> Result<()> {
        cx.spooling.is_spoiled = false;
        let Some(stream) = cx.spooling.stream.take() else { return Ok(()) };
        cx.spooling.deletes_file = false;
        let ended = cx.end_spooling(&stream, self.is_abandoned.is_some_and(|flag| flag != 0));
        if ended.as_ref().is_err_and(is_busy) {
            cx.spooling.stream = Some(stream);
        }
        ended
    }
}

impl Call for SetSpoolFlags {
    fn run(self, cx: &mut Worker) -> Result<()> {
        let chosen = cx.printer(self.printer)?.1;
        let form = self.form.unwrap_or(0);
        if let Some(Stream { job: Some(ticket), .. }) = &cx.spooling.stream {
            cx.session.move_job(ticket.number, &chosen)?;
            cx.session.change_job(ticket, |ticket| {
                ticket.set_copies(self.copies.into());
                ticket.form = form.into();
            })?;
        }
        (cx.spooling.form, cx.spooling.deletes_file) = (form, self.flags & DELETE_FILE != 0);
        (cx.spooling.printer, cx.spooling.copies) = (self.printer, self.copies);
        Ok(())
    }
}

impl Call for SpoolFile {
    const REFUSALS: Refusals = OPEN_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let (target, how) = (cx.target(self.directory, &self.path)?, Mode::READ | Mode::DENY_WRITE);
        let source = cx.session.open(&target, Open::existing(how), cx.owner())?;
        let printed = cx.begin_spooling(&source.entry.name(NameSpace::Short)).and_then(|stream| {
            let copied = cx.session.copy((source.handle, 0), (stream.handle, 0), u32::MAX);
            let ended = cx.end_spooling(&stream, copied.is_err());
            copied.map_err(Failure::from).and(ended)
        });
        cx.session.close(source.handle, None)?;
        if !printed.as_ref().is_err_and(is_busy)
            && std::mem::take(&mut cx.spooling.deletes_file)
            && printed.is_ok()
        {
            cx.erase_spooled(&source.entry);
        }
        printed
    }
}

impl Call for CreateSpoolFile {
    const REFUSALS: Refusals = MAY_NOT_CREATE;

    fn run(self, cx: &mut Worker) -> Result<()> {
        CloseSpool { is_abandoned: None }.run(cx)?;
        let target = cx.target(self.directory, &self.path)?;
        let how = Open::create(Attributes::empty(), IfExists::Truncate);
        let handle = cx.session.open(&target, how, Owner::default())?.handle;
        cx.spooling.stream = Some(Stream { handle, job: None });
        Ok(())
    }
}

impl Call for GetPrinterStatus {
    fn run(self, cx: &mut Worker) -> Result<PrinterStatus> {
        cx.printer(self.printer).map(|_| PrinterStatus { printer: self.printer, ..Field::blank() })
    }
}

impl Call for GetPrinterQueue {
    fn run(self, cx: &mut Worker) -> Result<PrinterQueue> {
        cx.printer(self.printer).map(|(queue, _)| PrinterQueue { queue })
    }
}
