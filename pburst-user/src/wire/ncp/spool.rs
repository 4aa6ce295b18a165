//! The calls for printing that are older than queues, and know a printer by its number.

use crate::wire::{Counted, layout};

/// In [`SetSpoolFlags`]: erase the file once it has been spooled.
pub const DELETE_FILE: u8 = 0x20;

layout! { big
    struct WriteSpool { data: Counted }
    struct CloseSpool { is_abandoned: Option<u8> }
    struct SetSpoolFlags { flags: u8, tab_size: u8, printer: u8, copies: u8, form: Option<u8> }
    struct SpoolFile { directory: u8, path: Counted }
    struct GetPrinterStatus { printer: u8 }
    struct PrinterStatus { is_halted: u8, is_offline: u8, form: u8, printer: u8 }
    struct CreateSpoolFile { directory: u8, path: Counted }
    struct GetPrinterQueue { printer: u8 }
    struct PrinterQueue { queue: u32 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_printer_is_chosen_and_its_queue_is_told() {
        assert_bytes(
            &SetSpoolFlags { flags: 8, tab_size: 4, printer: 1, copies: 2, form: Some(3) },
            "08 04 01 02 03",
        );
        assert_bytes(&PrinterQueue { queue: 0x7800_0001 }, "78000001");
    }
}
