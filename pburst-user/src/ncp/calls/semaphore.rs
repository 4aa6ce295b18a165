//! Semaphores. Time-outs are in ticks of 1/18 s.

use super::{Call, Refusals, Result};
use crate::ncp::Worker;
use crate::store::Error;
use crate::wire::Little;
use crate::wire::ncp::Completion;
use crate::wire::ncp::semaphore::{
    CloseSemaphore, CloseSemaphoreNew, ExamineSemaphore, OpenSemaphore, SemaphoreClosed,
    SemaphoreOpened, SemaphoreState, SignalSemaphore, WaitOnSemaphore, WaitOnSemaphoreNew,
};

const SEMAPHORE_REFUSALS: Refusals = &[
    (Error::Locked, Completion::TIMED_OUT),
    (Error::BadHandle, Completion::FAILURE),
    // For a semaphore, code 1 means that its value has overflowed.
    (Error::NotLocked, Completion(1)),
];

impl Call for OpenSemaphore {
    fn run(self, cx: &mut Worker) -> Result<SemaphoreOpened> {
        if self.initial < 0 {
            return Err(Completion::FAILURE.into());
        }
        let (handle, opens) = cx.session.open_semaphore(&self.name, self.initial, cx.owner())?;
        Ok(SemaphoreOpened { handle: Little(handle), opens: opens.try_into().unwrap_or(u8::MAX) })
    }
}

impl Call for ExamineSemaphore {
    const REFUSALS: Refusals = SEMAPHORE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<SemaphoreState> {
        let (value, opens) = cx.session.examine_semaphore(self.handle.0)?;
        Ok(SemaphoreState { value, opens: opens.try_into().unwrap_or(u8::MAX) })
    }
}

impl Call for WaitOnSemaphore {
    const REFUSALS: Refusals = SEMAPHORE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        Ok(cx.wait_up_to(self.timeout).take_semaphore(self.handle.0)?)
    }
}

impl Call for WaitOnSemaphoreNew {
    const REFUSALS: Refusals = SEMAPHORE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        WaitOnSemaphore { handle: self.handle, timeout: self.timeout.0 }.run(cx)
    }
}

impl Call for SignalSemaphore {
    const REFUSALS: Refusals = SEMAPHORE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        Ok(cx.session.signal_semaphore(self.handle.0)?)
    }
}

impl Call for CloseSemaphore {
    const REFUSALS: Refusals = SEMAPHORE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        Ok(cx.session.close_semaphore(self.handle.0)?)
    }
}

impl Call for CloseSemaphoreNew {
    const REFUSALS: Refusals = SEMAPHORE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<SemaphoreClosed> {
        let (_, opens) = cx.session.examine_semaphore(self.handle.0)?;
        cx.session.close_semaphore(self.handle.0)?;
        let left = (opens - 1).try_into().unwrap_or(u8::MAX);
        Ok(SemaphoreClosed { opens: left, sharers: left })
    }
}
