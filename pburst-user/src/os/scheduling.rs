//! Asking the scheduler for short turns.

use std::time::Duration;

/// The kernel's `sched_attr`, in its first size.
#[repr(C)]
#[derive(Default)]
struct Attributes {
    size: u32,
    policy: u32,
    flags: u64,
    nice: i32,
    priority: u32,
    runtime: u64,
    deadline: u64,
    period: u64,
}

/// From Linux 6.12, a thread with shorter turns runs sooner when it wakes on a busy core. It gets
/// no larger share, so this takes no privilege. Only a hint: a refusal is no error.
pub fn prefer_short_turns(turn: Duration) {
    let (mut attributes, size) = (Attributes::default(), size_of::<Attributes>());
    // SAFETY: the kernel writes at most `size` bytes, and any bytes make the struct.
    let read = unsafe { libc::syscall(libc::SYS_sched_getattr, 0, &raw mut attributes, size, 0) };
    if read == 0 && attributes.policy == libc::SCHED_OTHER.cast_unsigned() {
        attributes.runtime = turn.as_nanos() as u64;
        // SAFETY: the kernel only reads the struct, whose size it has itself filled in.
        unsafe { libc::syscall(libc::SYS_sched_setattr, 0, &raw const attributes, 0) };
    }
}
