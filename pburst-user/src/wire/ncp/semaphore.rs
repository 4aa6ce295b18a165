//! Calls about semaphores. Time-outs are in ticks of 1/18 s.

use crate::wire::{Counted, Little, layout};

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
    struct CloseSemaphoreNew { handle: Little<u32> }
    /// Both count the handles that are still open, since no semaphore here is exclusive.
    struct SemaphoreClosed { opens: u8, sharers: u8 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn the_two_waits_differ_in_byte_order() {
        assert_bytes(&WaitOnSemaphore { handle: Little(1), timeout: 18 }, "01000000 0012");
        assert_bytes(
            &WaitOnSemaphoreNew { handle: Little(1), timeout: Little(18) },
            "01000000 1200",
        );
    }
}
