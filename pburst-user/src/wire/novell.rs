//! SAP, which says where a service is, and RIP, which says how to reach its network.

use super::{Field, Reader, Truncated, layout};
use pburst_common::ipx::Node;

pub const FILE_SERVER: u16 = 4;
pub const ANY_SERVICE: u16 = 0xFFFF;
pub const ALL_ROUTES: u32 = 0xFFFF_FFFF;
/// A server's node on its internal network, which has no cable and no other node.
pub const INTERNAL_NODE: Node = [0, 0, 0, 0, 0, 1];
/// The count of hops that withdraws a route or a service.
pub const UNREACHABLE: u16 = 16;

pub mod sap {
    pub const GENERAL_QUERY: u16 = 1;
    pub const GENERAL_RESPONSE: u16 = 2;
    pub const NEAREST_QUERY: u16 = 3;
    pub const NEAREST_RESPONSE: u16 = 4;
}

pub mod rip {
    pub const REQUEST: u16 = 1;
    pub const RESPONSE: u16 = 2;
}

layout! { big
    /// A query is followed by a service type, and a response by services.
    struct Operation { code: u16 }
    struct Query { operation: u16, service_type: u16 }
    struct Service { service_type: u16, name: [u8; 48], network: u32, node: Node, socket: u16, hops: u16 }
    struct RouteEntry { network: u32, hops: u16, ticks: u16 }
}

impl RouteEntry {
    pub fn request(network: u32) -> Vec<u8> {
        message(rip::REQUEST, &Self { network, hops: u16::MAX, ticks: u16::MAX })
    }
}

pub fn message(code: u16, entry: &impl Field) -> Vec<u8> {
    [Operation { code }.to_bytes(), entry.to_bytes()].concat()
}

/// The operation of a SAP or RIP packet, and its entries.
pub fn entries<T: Field>(payload: &[u8]) -> Result<(u16, impl Iterator<Item = T>), Truncated> {
    let mut reader = Reader(payload);
    Ok((reader.get::<Operation>()?.code, std::iter::from_fn(move || reader.get().ok())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_query_and_a_route() {
        assert_bytes(
            &Query { operation: sap::NEAREST_QUERY, service_type: FILE_SERVER },
            "0003 0004",
        );
        assert_bytes(&RouteEntry { network: 0xC0DE_0001, hops: 1, ticks: 2 }, "c0de0001 0001 0002");
        assert_eq!(RouteEntry::request(ALL_ROUTES), crate::lab::unhex("0001 ffffffff ffff ffff"));
    }

    #[test]
    fn a_service() {
        let name = crate::text::padded(b"A", 0);
        let (network, node) = (0xC0DE_0001, INTERNAL_NODE);
        assert_bytes(
            &Service { service_type: 4, name, network, node, socket: 0x451, hops: 1 },
            "0004 41 00*47 c0de0001 000000000001 0451 0001",
        );
    }
}
