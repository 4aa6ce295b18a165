//! Semaphores. Time-outs are in ticks of 1/18 s.

use super::{Call, Refusals, Result};
use crate::ncp::{Completion, Worker};
use crate::store::Error;
use crate::wire::{Counted, Little, layout};

const SEMAPHORE_REFUSALS: Refusals = &[
    (Error::Locked, Completion::TIMED_OUT),
    (Error::BadHandle, Completion::FAILURE),
    // For a semaphore, code 1 means that its value has overflowed.
    (Error::NotLocked, Completion(1)),
];

layout! { big
    struct OpenSemaphore { initial: i8, name: Counted }
    struct SemaphoreOpened { handle: Little<u32>, opens: u8 }
    struct ExamineSemaphore { handle: Little<u32> }
    struct SemaphoreState { value: i8, opens: u8 }
    struct WaitOnSemaphore { handle: Little<u32>, timeout: u16 }
    /// Function 111 differs from 32 only in this byte order.
    struct WaitOnSemaphoreNew { handle: Little<u32>, timeout: Little<u16> }
    struct SignalSemaphore { handle: Little<u32> }
    struct CloseSemaphore { handle: Little<u32> }
}

impl Call for OpenSemaphore {
    type Reply = SemaphoreOpened;

    fn run(self, cx: &mut Worker) -> Result<SemaphoreOpened> {
        if self.initial < 0 {
            return Err(Completion::FAILURE.into());
        }
        let (handle, opens) = cx.session.open_semaphore(&self.name, self.initial, cx.owner())?;
        Ok(SemaphoreOpened { handle: Little(handle), opens: opens.try_into().unwrap_or(u8::MAX) })
    }
}

impl Call for ExamineSemaphore {
    type Reply = SemaphoreState;
    const REFUSALS: Refusals = SEMAPHORE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<SemaphoreState> {
        let (value, opens) = cx.session.examine_semaphore(self.handle.0)?;
        Ok(SemaphoreState { value, opens: opens.try_into().unwrap_or(u8::MAX) })
    }
}

impl Call for WaitOnSemaphore {
    type Reply = ();
    const REFUSALS: Refusals = SEMAPHORE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        Ok(cx.wait_up_to(self.timeout).take_semaphore(self.handle.0)?)
    }
}

impl Call for WaitOnSemaphoreNew {
    type Reply = ();
    const REFUSALS: Refusals = SEMAPHORE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        WaitOnSemaphore { handle: self.handle, timeout: self.timeout.0 }.run(cx)
    }
}

impl Call for SignalSemaphore {
    type Reply = ();
    const REFUSALS: Refusals = SEMAPHORE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        Ok(cx.session.signal_semaphore(self.handle.0)?)
    }
}

impl Call for CloseSemaphore {
    type Reply = ();
    const REFUSALS: Refusals = SEMAPHORE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        Ok(cx.session.close_semaphore(self.handle.0)?)
    }
}
