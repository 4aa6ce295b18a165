//! The bindery: NetWare's database of users, groups and servers, as objects with properties.

use crate::text::{padded, until_nul};
use crate::wire::{Counted, Field, Reader, Rest, Truncated, layout};
use bytes::BufMut;

pub const USER: u16 = 1;
pub const GROUP: u16 = 2;
pub const PRINT_QUEUE: u16 = 3;
pub const ANY_TYPE: u16 = 0xFFFF;
pub const SEGMENT: usize = 128;
pub const YES: u8 = 0xFF;
pub const DYNAMIC_FLAG: u8 = 0x01;
pub const SET_FLAG: u8 = 0x02;

/// The caller's standing, for writing and for reading.
pub mod level {
    pub const ANYONE: u8 = 0x00;
    pub const LOGGED_IN: u8 = 0x11;
    pub const THE_OBJECT: u8 = 0x22;
}

/// An object's or a property's name. It ends at a NUL, because some clients send a whole buffer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name(Counted);

impl Field for Name {
    fn read<const BIG: bool>(reader: &mut Reader<'_>) -> Result<Self, Truncated> {
        Ok(until_nul(&reader.get::<Counted>()?).into())
    }

    fn write<const BIG: bool>(&self, out: &mut impl BufMut) {
        self.0.put(out);
    }

    fn blank() -> Self {
        Self(Counted::blank())
    }
}

impl<T: AsRef<[u8]> + ?Sized> From<&T> for Name {
    fn from(bytes: &T) -> Self {
        Self(bytes.into())
    }
}

impl std::ops::Deref for Name {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

layout! { big
    struct ObjectName { kind: u16, name: Name }
    struct ObjectId { id: u32, kind: u16, name: [u8; 48] }
    struct GetObjectId { object: ObjectName }
    struct GetObjectName { id: u32 }
    struct ScanObjects { after: u32, pattern: ObjectName }
    struct ScannedObject { object: ObjectId, is_dynamic: u8, security: u8, has_properties: u8 }
    struct ScanProperties { object: ObjectName, after: u32, pattern: Name }
    struct ScannedProperty { name: [u8; 16], flags: u8, security: u8, position: u32, has_value: u8, has_more: u8 }
    struct ReadProperty { object: ObjectName, segment: u8, property: Name }
    struct Segment { value: [u8; SEGMENT], has_more: u8, flags: u8 }
    struct IsInSet { object: ObjectName, property: Name, member: ObjectName }
    /// Asks which objects have the member in a set of this name.
    struct ListRelations { after: u32, member: ObjectName, property: Name }
    struct Relations { count: u16, ids: Rest }
    struct IsManager {}
    struct GetAccessLevel {}
    struct AccessLevel { level: u8, id: u32 }
    struct GetObjectAccess { id: u32 }
}

impl ObjectId {
    pub fn new(id: u32, kind: u16, name: &str) -> Self {
        Self { id, kind, name: padded(name.as_bytes(), 0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_property_is_asked_for_and_given() {
        let object = ObjectName { kind: 4, name: "AB".into() };
        assert_bytes(
            &ReadProperty { object, segment: 1, property: "C".into() },
            "0004 02 4142 01 01 43",
        );
        assert_bytes(
            &Segment { value: padded(b"A", 0), has_more: YES, flags: SET_FLAG },
            "41 00*127 ff 02",
        );
        assert_bytes(&ObjectId::new(0x0102_0304, USER, "A"), "01020304 0001 41 00*47");
    }
}
