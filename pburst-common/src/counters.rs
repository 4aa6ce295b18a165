//! Every counter and gauge, declared once for the maps, `status` and `/metrics`.
//!
//! Scripts depend on these names and positions: add at the end, and never rename.

use zerocopy::{FromBytes, Immutable, IntoBytes};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Counter,
    Gauge,
}

#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub name: &'static str,
    pub help: &'static str,
    pub kind: Kind,
    pub value: u64,
}

macro_rules! counters {
    ($(#[$meta:meta])* $group:ident { $(#[doc = $help:literal] $name:ident: $kind:ident,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
        #[repr(C)]
        pub struct $group {
            $(#[doc = $help] pub $name: u64,)*
        }

        impl $group {
            pub fn readings(&self) -> impl Iterator<Item = Reading> + use<> {
                [$(Reading {
                    name: stringify!($name),
                    help: $help.trim_ascii(),
                    kind: Kind::$kind,
                    value: self.$name,
                },)*]
                .into_iter()
            }
        }

        impl core::ops::AddAssign for $group {
            fn add_assign(&mut self, other: Self) {
                $(self.$name += other.$name;)*
            }
        }
    };
}

counters! {
    /// Kept by the XDP program, per CPU.
    XdpCounters {
        /// Frames left to the kernel
        passed: Counter,
        /// Frames handed to an AF_XDP socket
        redirected: Counter,
        /// Frames dropped
        dropped: Counter,
        /// IPX frames in Ethernet II framing
        framing_ii: Counter,
        /// IPX frames in raw 802.3 framing
        framing_802_3: Counter,
        /// IPX frames in 802.2 framing
        framing_802_2: Counter,
        /// IPX frames in SNAP framing
        framing_snap: Counter,
        /// IPX frames with an 802.1Q tag
        tagged: Counter,
        /// IPX frames passed because their socket is not steered
        pass_other_socket: Counter,
        /// IPX frames passed because their queue has no AF_XDP socket
        pass_unbound_queue: Counter,
        /// Frames dropped because they end inside the IPX header
        drop_truncated: Counter,
        /// Frames dropped for an impossible IPX length
        drop_bad_length: Counter,
        /// Frames dropped by the station list
        drop_blocked: Counter,
    }
}

counters! {
    /// Kept by the engine, for all of its interfaces together.
    EngineCounters {
        /// Open connections
        connections: Gauge,
        /// Open file handles
        open_files: Gauge,
        /// Record, file and logical locks held
        locks: Gauge,
        /// Frames in the UMEM
        frames_total: Gauge,
        /// Frames in the free pool
        frames_free: Gauge,
        /// Frames held for a write, a disk or a paced client
        frames_held: Gauge,
        /// Frames received
        frames_received: Counter,
        /// Frames sent
        frames_sent: Counter,
        /// NCP and SMB requests run, bursts aside
        calls: Counter,
        /// Burst reads and READ_MPX requests
        bursts_read: Counter,
        /// Burst writes
        bursts_written: Counter,
        /// File bytes read for clients
        bytes_read: Counter,
        /// File bytes written for clients
        bytes_written: Counter,
        /// Read fragments sent
        fragments_sent: Counter,
        /// Read fragments sent again
        fragments_resent: Counter,
        /// Missing-fragment lists sent to writers
        missing_lists_sent: Counter,
        /// Missing-fragment lists received from readers
        missing_lists_received: Counter,
        /// Repeated requests answered from the saved reply
        replies_repeated: Counter,
        /// Repeated requests answered with "still working"
        replies_working: Counter,
        /// Packets that could not be parsed
        errors_malformed: Counter,
        /// Packets for an unknown connection, or out of sequence
        errors_stray: Counter,
        /// Calls that the gateway does not implement
        errors_unknown_call: Counter,
        /// Requests refused for lack of rights
        errors_denied: Counter,
        /// Failed logins
        errors_login: Counter,
        /// Requests refused at a limit
        errors_limit: Counter,
        /// Requests that failed on the host's storage
        errors_storage: Counter,
        /// Half-sent write bursts discarded
        errors_abandoned_burst: Counter,
        /// Frames that could not be sent
        errors_send: Counter,
        /// Times that a standby thread took over from one stuck on a disk
        disk_stalls: Counter,
        /// Print jobs that are being written, or wait for delivery
        print_jobs: Gauge,
        /// Print jobs that clients have finished
        print_jobs_spooled: Counter,
        /// Print jobs delivered
        print_jobs_delivered: Counter,
        /// Print jobs cancelled
        print_jobs_cancelled: Counter,
        /// Bytes of the print jobs that clients have finished
        print_bytes: Counter,
        /// Tries to deliver a print job that failed
        errors_print: Counter,
    }
}

counters! {
    /// The kernel's `XDP_STATISTICS`, summed over an interface's queues.
    RingCounters {
        /// Frames dropped on the way to the RX ring
        rx_dropped: Counter,
        /// Invalid RX descriptors
        rx_invalid_descs: Counter,
        /// Invalid TX descriptors
        tx_invalid_descs: Counter,
        /// Frames dropped because the RX ring was full
        rx_ring_full: Counter,
        /// Times that the fill ring was empty
        rx_fill_ring_empty_descs: Counter,
        /// Times that the TX ring was empty when kicked
        tx_ring_empty_descs: Counter,
    }
}
