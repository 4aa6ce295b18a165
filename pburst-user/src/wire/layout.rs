//! Declares a message once, for both reading and writing, with no offsets counted by hand.

use bytes::{BufMut, BytesMut};

/// The packet ends before its last field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the packet is too short")]
pub struct Truncated;

#[derive(Clone, Copy, Debug)]
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    /// Reads a field. Bare integers are taken as little-endian; a layout has its own order.
    pub fn get<T: Field>(&mut self) -> Result<T, Truncated> {
        T::read::<false>(self)
    }

    pub fn take(&mut self, len: usize) -> Result<&'a [u8], Truncated> {
        self.0.split_off(..len).ok_or(Truncated)
    }
}

/// `BIG` is the byte order of the layout in which the field stands.
pub trait Field: Sized {
    fn read<const BIG: bool>(reader: &mut Reader<'_>) -> Result<Self, Truncated>;
    fn write<const BIG: bool>(&self, out: &mut impl BufMut);
    /// All zeros. `Default` would do, if long arrays had it.
    fn blank() -> Self;

    /// Ignores what follows: real clients leave stale bytes there.
    fn parse(bytes: &[u8]) -> Result<Self, Truncated> {
        Reader(bytes).get()
    }

    /// As [`Self::parse`], but numbers that are missing at the end count as zeros. A counted name
    /// is never cut or made up, since it would then name something else.
    fn parse_filled(bytes: &[u8]) -> Result<Self, Truncated> {
        Self::parse(bytes).or_else(|Truncated| {
            let shortest = Self::blank().to_bytes().len();
            let filled = |filler| {
                let missing = vec![filler; shortest.saturating_sub(bytes.len())];
                Self::parse(&[bytes, &missing].concat())
            };
            // A count among the missing bytes would ask for 255 more, and fail.
            filled(u8::MAX).and(filled(0))
        })
    }

    fn put(&self, out: &mut impl BufMut) {
        self.write::<false>(out);
    }

    fn to_bytes(&self) -> BytesMut {
        let mut out = BytesMut::new();
        self.put(&mut out);
        out
    }
}

/// Declares `big` or `little` endian structs whose fields follow one another on the wire.
macro_rules! layout {
    (@is_big big) => { true };
    (@is_big little) => { false };
    ($order:ident $(
        $(#[$meta:meta])*
        struct $name:ident { $($(#[$field_meta:meta])* $field:ident: $kind:ty),* $(,)? }
    )*) => {$(
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[allow(clippy::struct_field_names, reason = "the protocols chose them")]
        pub struct $name { $($(#[$field_meta])* pub $field: $kind,)* }

        #[allow(unused_variables, reason = "a layout may have no fields")]
        impl $crate::wire::Field for $name {
            fn read<const BIG: bool>(
                reader: &mut $crate::wire::Reader<'_>,
            ) -> ::std::result::Result<Self, $crate::wire::Truncated> {
                Ok(Self {$(
                    $field: $crate::wire::Field::read::<{ layout!(@is_big $order) }>(reader)?,
                )*})
            }

            fn write<const BIG: bool>(&self, out: &mut impl bytes::BufMut) {
                $($crate::wire::Field::write::<{ layout!(@is_big $order) }>(&self.$field, out);)*
            }

            fn blank() -> Self {
                Self { $($field: $crate::wire::Field::blank(),)* }
            }
        }
    )*};
}
pub(crate) use layout;

macro_rules! integers {
    ($($kind:ty),*) => {$(
        impl Field for $kind {
            fn read<const BIG: bool>(reader: &mut Reader<'_>) -> Result<Self, Truncated> {
                Ok(if BIG { Self::from_be_bytes } else { Self::from_le_bytes }(reader.get()?))
            }

            fn write<const BIG: bool>(&self, out: &mut impl BufMut) {
                out.put_slice(&if BIG { self.to_be_bytes() } else { self.to_le_bytes() });
            }

            fn blank() -> Self {
                0
            }
        }
    )*};
}
integers!(u8, i8, u16, i16, u32, i32, u64);

impl<const N: usize> Field for [u8; N] {
    fn read<const BIG: bool>(reader: &mut Reader<'_>) -> Result<Self, Truncated> {
        reader.take(N)?.try_into().map_err(|_| Truncated)
    }

    fn write<const BIG: bool>(&self, out: &mut impl BufMut) {
        out.put_slice(self);
    }

    fn blank() -> Self {
        [0; N]
    }
}

impl Field for () {
    fn read<const BIG: bool>(_: &mut Reader<'_>) -> Result<Self, Truncated> {
        Ok(())
    }

    fn write<const BIG: bool>(&self, _: &mut impl BufMut) {}

    fn blank() -> Self {}
}

/// A last field that some peers leave out.
impl<T: Field> Field for Option<T> {
    fn read<const BIG: bool>(reader: &mut Reader<'_>) -> Result<Self, Truncated> {
        Ok(T::read::<BIG>(reader).ok())
    }

    fn write<const BIG: bool>(&self, out: &mut impl BufMut) {
        if let Some(value) = self {
            value.write::<BIG>(out);
        }
    }

    fn blank() -> Self {
        None
    }
}

/// A little-endian field in a big-endian layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Little<T>(pub T);

impl<T: Field> Field for Little<T> {
    fn read<const BIG: bool>(reader: &mut Reader<'_>) -> Result<Self, Truncated> {
        T::read::<false>(reader).map(Self)
    }

    fn write<const BIG: bool>(&self, out: &mut impl BufMut) {
        self.0.write::<false>(out);
    }

    fn blank() -> Self {
        Self(T::blank())
    }
}

/// Up to 255 items, after a byte that counts them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counted<T = u8>(pub Vec<T>);

impl<T: Field> Field for Counted<T> {
    fn read<const BIG: bool>(reader: &mut Reader<'_>) -> Result<Self, Truncated> {
        (0..reader.get::<u8>()?).map(|_| T::read::<BIG>(reader)).collect::<Result<_, _>>().map(Self)
    }

    fn write<const BIG: bool>(&self, out: &mut impl BufMut) {
        let count = u8::try_from(self.0.len()).unwrap_or(u8::MAX);
        out.put_u8(count);
        for item in &self.0[..count.into()] {
            item.write::<BIG>(out);
        }
    }

    fn blank() -> Self {
        Self(Vec::new())
    }
}

/// Bytes up to a NUL, or to the end of the packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Terminated(pub Vec<u8>);

impl Field for Terminated {
    fn read<const BIG: bool>(reader: &mut Reader<'_>) -> Result<Self, Truncated> {
        let text = crate::text::until_nul(reader.0);
        reader.0 = reader.0.get(text.len() + 1..).unwrap_or_default();
        Ok(Self(text.to_vec()))
    }

    fn write<const BIG: bool>(&self, out: &mut impl BufMut) {
        out.put_slice(&self.0);
        out.put_u8(0);
    }

    fn blank() -> Self {
        Self(Vec::new())
    }
}

/// All the bytes that remain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rest(pub Vec<u8>);

impl Field for Rest {
    fn read<const BIG: bool>(reader: &mut Reader<'_>) -> Result<Self, Truncated> {
        Ok(Self(std::mem::take(&mut reader.0).to_vec()))
    }

    fn write<const BIG: bool>(&self, out: &mut impl BufMut) {
        out.put_slice(&self.0);
    }

    fn blank() -> Self {
        Self(Vec::new())
    }
}

macro_rules! conversions {
    ($($kind:ty),*) => {$(
        impl<T: AsRef<[u8]> + ?Sized> From<&T> for $kind {
            fn from(bytes: &T) -> Self {
                Self(bytes.as_ref().to_vec())
            }
        }

        impl std::ops::Deref for $kind {
            type Target = [u8];

            fn deref(&self) -> &[u8] {
                &self.0
            }
        }
    )*};
}
conversions!(Counted, Terminated, Rest);

#[cfg(test)]
mod tests {
    use super::*;

    layout! { big
        struct Sample { word: u16, odd_one: Little<u32>, name: Counted, label: Terminated }
    }

    #[test]
    fn a_layout_reads_what_it_writes_and_notices_a_cut() {
        let bytes = b"\x01\x02\x06\x05\x04\x03\x02ABC\0";
        let (name, label) = ("AB".into(), "C".into());
        let sample = Sample { word: 0x0102, odd_one: Little(0x0304_0506), name, label };
        assert_eq!(sample.to_bytes(), bytes[..]);
        assert_eq!(Sample::parse(bytes), Ok(sample));
        for len in 0..9 {
            assert_eq!(Sample::parse(&bytes[..len]), Err(Truncated));
        }
    }
}
