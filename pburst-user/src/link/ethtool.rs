//! What only the driver knows about an interface.

use super::xsk::check;
use rustix::net::{self, AddressFamily, SocketFlags, SocketType};
use std::os::fd::AsRawFd;
use zerocopy::IntoBytes;

const GET_DRIVER_INFO: u32 = 0x03;
const GET_RINGS: u32 = 0x10;
const GET_FLAGS: u32 = 0x25;
const SET_FLAGS: u32 = 0x26;
const GET_FEATURES: u32 = 0x3A;
const GET_CHANNELS: u32 = 0x3C;
const FEATURE_VLAN_FILTER: u32 = 1 << 9;

/// Work that a card does on the frames that it receives.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub enum Offload {
    StripVlanTags = 1 << 8,
    /// Large receive offload.
    MergeSegments = 1 << 15,
}

/// Longer than the reply to any command above.
type Words = [u32; 64];

fn ask(interface: &str, command: u32) -> Option<Words> {
    call(interface, command, 0)
}

fn call(interface: &str, command: u32, argument: u32) -> Option<Words> {
    let socket =
        net::socket_with(AddressFamily::UNIX, SocketType::DGRAM, SocketFlags::CLOEXEC, None)
            .ok()?;
    let mut words: Words = [0; _];
    (words[0], words[1]) = (command, argument);
    let mut ifr_name = [0; libc::IFNAMSIZ];
    for (to, from) in ifr_name[..libc::IFNAMSIZ - 1].iter_mut().zip(interface.bytes()) {
        *to = libc::c_char::from_ne_bytes([from]);
    }
    let ifr_ifru = libc::__c_anonymous_ifr_ifru { ifru_data: words.as_mut_ptr().cast() };
    let mut request = libc::ifreq { ifr_name, ifr_ifru };
    // SAFETY: the name ends in NUL, and the reply fits the words.
    check(unsafe { libc::ioctl(socket.as_raw_fd(), libc::SIOCETHTOOL as _, &raw mut request) })
        .ok()?;
    Some(words)
}

pub(super) fn driver(interface: &str) -> Option<String> {
    Some(crate::text::from_padded(&ask(interface, GET_DRIVER_INFO)?[1..].as_bytes()[..32]))
}

/// The receive queues in use, which may be fewer than the device has.
pub(super) fn active_queues(interface: &str) -> Option<u32> {
    let [_command, _, _, _, _, rx, _tx, _other, combined, ..] = ask(interface, GET_CHANNELS)?;
    Some(rx + combined).filter(|&count| count > 0)
}

/// How many frames the card itself holds for each receive queue.
pub(super) fn receive_ring(interface: &str) -> Option<u32> {
    let [_command, _, _, _, _, rx, ..] = ask(interface, GET_RINGS)?;
    Some(rx).filter(|&size| size > 0)
}

pub(super) fn has_offload(interface: &str, offload: Offload) -> bool {
    ask(interface, GET_FLAGS).is_some_and(|[_command, flags, ..]| flags & offload as u32 != 0)
}

/// Returns whether the card has obeyed.
pub(super) fn set_offload(interface: &str, offload: Offload, is_on: bool) -> bool {
    if let Some([_command, flags, ..]) = ask(interface, GET_FLAGS) {
        let flag = offload as u32;
        call(interface, SET_FLAGS, if is_on { flags | flag } else { flags & !flag });
    }
    has_offload(interface, offload) == is_on
}

/// Whether the card drops the frames of VLANs that the host has no device for.
pub(super) fn filters_vlans(interface: &str) -> bool {
    call(interface, GET_FEATURES, 1)
        .is_some_and(|[_command, _, _, _, active, ..]| active & FEATURE_VLAN_FILTER != 0)
}
