//! What the operator has chosen for SMB.

use std::time::Duration;

pub struct Settings {
    pub name: String,
    pub workgroup: String,
    /// How long a WRITE_MPX reply is held back.
    pub write_mpx_delay: Duration,
}
