//! The XDP program: classify, count, redirect. `cargo xtask build-ebpf` builds it.

#![cfg_attr(target_arch = "bpf", no_std, no_main)]
#![expect(unsafe_code, reason = "frames and map values are reached through raw pointers")]
#![expect(clippy::inline_always, reason = "the verifier loses packet bounds across a call")]

use aya_ebpf::bindings::BPF_F_MMAPABLE;
use aya_ebpf::bindings::xdp_action::{XDP_DROP, XDP_PASS};
use aya_ebpf::btf_maps::{Array, HashMap, PerCpuArray, XskMap};
use aya_ebpf::helpers::generated::bpf_xdp_get_buff_len;
use aya_ebpf::macros::{btf_map, xdp};
use aya_ebpf::programs::XdpContext;
use aya_log_ebpf::debug;
use pburst_common::classify::{FrameBytes, Ipx, Rejection, classify};
use pburst_common::counters::{EngineCounters, RingCounters, XdpCounters};
use pburst_common::framing::Framing;
use pburst_common::ipx::Node;
use pburst_common::maps::{
    GatewayRecord, MAX_QUEUES, MAX_RULES, MAX_SOCKETS, StationRecord, policy, rule,
};
use zerocopy::FromBytes;

const SOURCE_MAC_AT: usize = 6;

#[btf_map(name = "pb_queues")]
static QUEUES: XskMap<MAX_QUEUES> = XskMap::new();
#[btf_map(name = "pb_sockets")]
static SOCKETS: HashMap<u16, u8, MAX_SOCKETS> = HashMap::new();
#[btf_map(name = "pb_rules")]
static RULES: HashMap<Node, u8, MAX_RULES> = HashMap::new();
#[btf_map(name = "pb_policy")]
static POLICY: Array<u32, 1> = Array::new();
#[btf_map(name = "pb_xdp")]
static COUNTERS: PerCpuArray<XdpCounters, 1> = PerCpuArray::new();

// Userspace writes these through a mapping. They are declared here so that they carry BTF, from
// which bpftool takes the field names.
type Published<T> = Array<T, 1, { BPF_F_MMAPABLE as usize }>;
#[btf_map(name = "pb_engine")]
static ENGINE: Published<EngineCounters> = Array::new();
#[btf_map(name = "pb_rings")]
static RINGS: Published<RingCounters> = Array::new();
#[btf_map(name = "pb_gateway")]
static GATEWAY: Published<GatewayRecord> = Array::new();
#[btf_map(name = "pb_stations")]
static STATIONS: Published<StationRecord> = Array::new();

/// With its length, which is more than can be read if it continues in further buffers.
struct Frame<'a>(&'a XdpContext, usize);

impl FrameBytes for Frame<'_> {
    #[inline(always)]
    fn read<T: FromBytes>(&self, at: usize) -> Option<T> {
        // Opaque, so that the compiler compares the very pointer that it then reads through.
        let start = core::hint::black_box(self.0.data() + at);
        if start + size_of::<T>() > self.0.data_end() {
            return None;
        }
        // SAFETY: the bytes lie inside the frame, and any bytes make a `T`.
        Some(unsafe { (start as *const T).read_unaligned() })
    }

    #[inline(always)]
    fn size(&self) -> usize {
        self.1
    }
}

#[xdp]
#[expect(clippy::needless_pass_by_value, reason = "aya fixes the signature")]
fn pburst(context: XdpContext) -> u32 {
    steer(&Frame(&context, context.data_end() - context.data()))
}

/// For an MTU at which a frame may take several buffers. Older kernels cannot load it.
#[xdp(frags)]
#[expect(clippy::needless_pass_by_value, reason = "aya fixes the signature")]
fn pburst_jumbo(context: XdpContext) -> u32 {
    // SAFETY: the context is the one that the kernel gave.
    let len = unsafe { bpf_xdp_get_buff_len(context.ctx) };
    steer(&Frame(&context, len as usize))
}

#[inline(always)]
fn steer(frame: &Frame<'_>) -> u32 {
    let Some(counters) = COUNTERS.get_ptr_mut(0) else { return XDP_PASS };
    // SAFETY: the value belongs to this CPU, on which XDP programs do not nest.
    let counters = unsafe { &mut *counters };
    let verdict = judge(frame, counters);
    match verdict {
        XDP_PASS => counters.passed += 1,
        XDP_DROP => counters.dropped += 1,
        _ => counters.redirected += 1,
    }
    verdict
}

/// Never attached. The benchmark subtracts its cost from that of the real program.
#[xdp]
fn baseline(_: XdpContext) -> u32 {
    XDP_PASS
}

#[inline(always)]
fn judge(frame: &Frame<'_>, counters: &mut XdpCounters) -> u32 {
    let context = frame.0;
    let ipx = match classify(frame) {
        Ok(ipx) => ipx,
        Err(Rejection::NotIpx) => return XDP_PASS,
        Err(Rejection::Truncated) => {
            counters.drop_truncated += 1;
            debug!(context, "dropped a frame that ends inside the IPX header");
            return XDP_DROP;
        }
        Err(Rejection::BadLength) => {
            counters.drop_bad_length += 1;
            debug!(context, "dropped a frame with an impossible IPX length");
            return XDP_DROP;
        }
    };
    count_framing(&ipx, counters);

    let (node, socket) = (ipx.header.source.node, ipx.header.destination.socket.get());
    if SOCKETS.get_ptr(socket).is_none() {
        counters.pass_other_socket += 1;
        debug!(context, "passed IPX from {:mac} for socket {:x}", node, socket);
        return XDP_PASS;
    }
    if is_blocked(frame, node) {
        counters.drop_blocked += 1;
        debug!(context, "dropped IPX from {:mac}, which is blocked", node);
        return XDP_DROP;
    }
    QUEUES.redirect(context.rx_queue_index(), u64::from(XDP_PASS)).unwrap_or_else(|_| {
        counters.pass_unbound_queue += 1;
        XDP_PASS
    })
}

#[inline(always)]
fn count_framing(ipx: &Ipx, counters: &mut XdpCounters) {
    counters.framing_ii += u64::from(ipx.framing == Framing::EthernetII);
    counters.framing_802_3 += u64::from(ipx.framing == Framing::Raw8023);
    counters.framing_802_2 += u64::from(ipx.framing == Framing::Llc8022);
    counters.framing_snap += u64::from(ipx.framing == Framing::Snap);
    counters.tagged += u64::from(ipx.tag.is_some());
}

/// A rule may name the IPX node or the sending MAC; behind a router the two differ.
#[inline(always)]
fn is_blocked(frame: &Frame<'_>, node: Node) -> bool {
    let policy = POLICY.get(0).copied().unwrap_or(policy::OPEN);
    if policy == policy::OPEN {
        return false;
    }
    let mac = frame.read(SOURCE_MAC_AT).unwrap_or(node);
    let rules = rule_for(node) | rule_for(mac);
    rules & rule::BLOCK != 0 || (rules == 0 && policy == policy::BLOCK_UNLISTED)
}

#[inline(always)]
fn rule_for(node: Node) -> u8 {
    // SAFETY: the map is preallocated, so a value stays readable even if it is deleted meanwhile.
    RULES.get_ptr(node).map_or(0, |rule| unsafe { *rule })
}

#[unsafe(no_mangle)]
#[unsafe(link_section = "license")]
static LICENSE: [u8; 13] = *b"Dual MIT/GPL\0";

#[cfg(target_arch = "bpf")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    // The verifier refuses a program that could get here.
    loop {}
}

/// Lets clippy check this crate with the host's toolchain.
#[cfg(not(target_arch = "bpf"))]
fn main() {}
