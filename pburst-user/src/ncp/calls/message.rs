//! Messages between stations, and to the operator.

use super::{Call, Result};
use crate::dos::CodePage;
use crate::ncp::Worker;
use crate::text::{printable, until_nul};
use crate::wire::Counted;
use crate::wire::ncp::Completion;
use crate::wire::ncp::message::{
    DisableMessages, EnableMessages, GetLongMessage, GetMessage, SendMessage, SendMessageWide,
    SendToConsole, WideList, status,
};

impl Worker {
    /// Returns the text, if the caller has logged in or guests are admitted.
    fn message<'a>(&self, text: &'a [u8]) -> Result<&'a [u8]> {
        self.session.check_admitted().map_err(|_| Completion::FAILURE)?;
        Ok(until_nul(text))
    }
}

impl Call for SendMessage {
    fn run(self, cx: &mut Worker) -> Result<Counted> {
        let text = cx.message(&self.text)?;
        Ok(Counted(
            self.to.iter().map(|&number| cx.roster.mailboxes.send(number.into(), text)).collect(),
        ))
    }
}

impl Call for SendMessageWide {
    fn run(self, cx: &mut Worker) -> Result<WideList> {
        let text = cx.message(&self.text)?;
        let send = |number: u32| {
            u16::try_from(number)
                .map_or(status::NO_CONNECTION, |it| cx.roster.mailboxes.send(it, text))
        };
        Ok(WideList(self.to.0.into_iter().map(send).map(u32::from).collect()))
    }
}

impl Call for SendToConsole {
    fn run(self, cx: &mut Worker) -> Result<()> {
        let first_volume = cx.session.store.volume(0);
        let page = first_volume.map_or(CodePage::default(), |volume| volume.code_page());
        let text = printable(&page.decode(cx.message(&self.text)?));
        tracing::warn!("{} says: {text}", cx.session.name());
        Ok(())
    }
}

impl Call for GetLongMessage {
    fn run(self, cx: &mut Worker) -> Result<Counted> {
        Ok(Counted(cx.roster.mailboxes.take(cx.number, u8::MAX.into()).unwrap_or_default()))
    }
}

impl Call for GetMessage {
    fn run(self, cx: &mut Worker) -> Result<Counted> {
        let longest = cx.dialect.longest_message();
        Ok(Counted(cx.roster.mailboxes.take(cx.number, longest).unwrap_or_default()))
    }
}

impl Call for DisableMessages {
    fn run(self, cx: &mut Worker) -> Result<()> {
        cx.roster.mailboxes.set_blocking(cx.number, true);
        Ok(())
    }
}

impl Call for EnableMessages {
    fn run(self, cx: &mut Worker) -> Result<()> {
        cx.roster.mailboxes.set_blocking(cx.number, false);
        Ok(())
    }
}
