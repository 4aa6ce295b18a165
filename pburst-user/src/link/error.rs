//! Why a link could not be opened, each cause with its remedy.

use caps::{CapSet, Capability};
use std::io;

#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("{0} already has a gateway: stop that first (`pburst status` names its process)")]
    Served(String),
    #[error("there is no interface {name:?}: give one of {}", .known.join(", "))]
    NoInterface { name: String, known: Vec<String> },
    #[error("no Ethernet interface is up: bring one up, or name one with --iface")]
    NoCandidate,
    #[error("there are several interfaces: give --iface with one of {}", .0.join(", "))]
    Candidates(Vec<String>),
    #[error("{0} is not an Ethernet interface: give one that is (see `ip link`)")]
    NotEthernet(String),
    #[error(
        "not permitted to {doing} without {missing}: run as root, or grant that to the program"
    )]
    Unprivileged { doing: &'static str, missing: String },
    #[error(
        "the kernel refuses to {0} although the capabilities are there: look for a container, a \
         seccomp filter or a security module, or use `--link packet`"
    )]
    Forbidden(&'static str),
    #[error(
        "{interface} already has an XDP program, {program}: stop its owner, remove it with `ip link \
         set {interface} xdp off`, or use `--link packet`"
    )]
    Occupied { interface: String, program: String },
    #[error(
        "queue {queue} of {interface} has another AF_XDP socket: stop the program that owns it"
    )]
    QueueBusy { interface: String, queue: u32 },
    #[error(
        "the locked-memory limit is too low for the frames: raise it (`ulimit -l`, LimitMEMLOCK=) \
         or grant CAP_IPC_LOCK"
    )]
    Memlock,
    #[error("cannot {doing}: {cause}")]
    Other { doing: &'static str, cause: String },
}

/// What loading, attaching and binding take, found by leaving each out in turn.
pub const XDP_NEEDS: [Capability; 4] = [
    Capability::CAP_BPF,
    Capability::CAP_PERFMON,
    Capability::CAP_NET_ADMIN,
    Capability::CAP_NET_RAW,
];

impl LinkError {
    /// Explains a failure, telling a lack of `needs` from the rest.
    pub(super) fn explain(
        doing: &'static str,
        needs: &[Capability],
        error: &(dyn std::error::Error + 'static),
    ) -> Self {
        let missing = Self::missing(needs);
        if !missing.is_empty() {
            return Self::Unprivileged { doing, missing: missing.join(", ") };
        }
        match errno(error) {
            Some(libc::EPERM) => Self::Forbidden(doing),
            _ => Self::Other { doing, cause: root_cause(error) },
        }
    }

    pub fn missing_for_xdp() -> Vec<String> {
        Self::missing(&XDP_NEEDS)
    }

    fn missing(needs: &[Capability]) -> Vec<String> {
        let held = caps::read(None, CapSet::Effective).unwrap_or_default();
        needs.iter().filter(|need| !held.contains(need)).map(ToString::to_string).collect()
    }
}

fn causes<'a>(
    error: &'a (dyn std::error::Error + 'static),
) -> impl Iterator<Item = &'a (dyn std::error::Error + 'static)> {
    std::iter::successors(Some(error), |error| error.source())
}

pub(super) fn errno(error: &(dyn std::error::Error + 'static)) -> Option<i32> {
    causes(error).find_map(|cause| cause.downcast_ref::<io::Error>()?.raw_os_error())
}

pub(super) fn root_cause(error: &(dyn std::error::Error + 'static)) -> String {
    tracing::debug!("{error}");
    causes(error).last().unwrap_or(error).to_string()
}
