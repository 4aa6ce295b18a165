//! How the gateway describes itself to Microsoft's clients, in announcements and when asked.

pub const OS_VERSION: [u8; 2] = [1, 51];
pub const COMMENT: &str = "pburst";

/// The bits of a server's type (MS-RAP 2.5.5.2.1).
pub mod server_type {
    pub const WORKSTATION: u32 = 0x1;
    pub const SERVER: u32 = 0x2;
    /// A browse for printers lists only the servers that have this bit.
    pub const PRINT_QUEUES: u32 = 0x200;
    pub const WINDOWS_FOR_WORKGROUPS: u32 = 0x2000;
    pub const MASTER_BROWSER: u32 = 0x4_0000;
    /// In a request: only those on the server's own network.
    pub const LOCAL_ONLY: u32 = 0x4000_0000;
    /// The entry is a workgroup, and not a server.
    pub const WORKGROUP: u32 = 0x8000_0000;
}

/// We count as Windows for Workgroups, whose dialects we speak.
pub fn own_type(has_printers: bool) -> u32 {
    use server_type::{PRINT_QUEUES, SERVER, WINDOWS_FOR_WORKGROUPS, WORKSTATION};
    WORKSTATION | SERVER | WINDOWS_FOR_WORKGROUPS | if has_printers { PRINT_QUEUES } else { 0 }
}
