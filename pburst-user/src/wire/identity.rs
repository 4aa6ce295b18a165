//! How the gateway describes itself to Microsoft's clients, in announcements and when asked.

/// A workstation, a server, and Windows for Workgroups, whose dialects we speak.
pub const SERVER_TYPE: u32 = 0x0000_2003;
pub const OS_VERSION: [u8; 2] = [1, 51];
pub const COMMENT: &str = "pburst";
