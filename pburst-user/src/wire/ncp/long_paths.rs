//! Function 87's paths, and its calls that only turn one name into another.

use crate::wire::{Counted, Rest, layout};

pub const DOS: u8 = 0;
/// Windows 9x uses OS/2's name space for its long names.
pub const OS2: u8 = 4;

/// What a path starts from.
pub mod start {
    pub const HANDLE: u8 = 0x00;
    pub const BASE: u8 = 0x01;
    /// The first component is a volume's name.
    pub const NOTHING: u8 = 0xFF;
}

layout! { little
    struct Origin { volume: u8, base: u32, start: u8 }
    struct Path { origin: Origin, components: Counted<Counted> }

    struct SetShortHandle { space: u8, stream: u8, handle: u8, reserved: u8, path: Path }
    struct AllocateShortHandle { space: u8, reserved: u8, is_temporary: u16, path: Path }
    struct ShortHandle { handle: u8, volume: u8, reserved: u32 }
    struct GetHandlePath { space: u8, handle: u8 }
    struct GetBase { space: u8, reserved: [u8; 3], path: Path }
    struct Base { base: u32, dos_base: u32, volume: u8 }
    struct ListNameSpaces { reserved: u16, volume: u8 }
    struct NameSpaces { count: u16, spaces: [u8; 2] }
    struct GetFullPath { space: u8, wanted_space: u8, cookie: Cookie, path: Path }
    struct Cookie { flags: u16, first: u32, second: u32 }
    /// The components run from the last to the volume's name.
    struct FullPath { cookie: Cookie, size: u16, count: u16, components: Rest }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_path_is_an_origin_and_counted_names() {
        let origin = Origin { volume: 1, base: 0x0203, start: start::BASE };
        assert_bytes(
            &Path { origin, components: Counted(vec!["A".into(), "BC".into()]) },
            "01 03020000 01 02 0141 024243",
        );
    }
}
