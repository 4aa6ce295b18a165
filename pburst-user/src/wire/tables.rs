//! The two kinds of table that each protocol has: its requests, and the codes of its replies.

use super::Field;

/// A request that a protocol has a code for.
pub trait Named: Field {
    type Code: Copy + 'static;
    /// For the log.
    const NAME: &str;
    /// The same request may have an old code and a new one.
    const CODES: &[Self::Code];
    /// The one that our client sends.
    const CODE: Self::Code = Self::CODES[0];
}

/// A request whose reply always has the same layout.
pub trait Answered: Named {
    type Reply: Field;
}

/// Implements [`Named`] for each row, and [`Answered`] for those that name a reply.
macro_rules! requests {
    ($code:ty; $([$($number:expr),+] => $module:ident::$name:ident $(-> $reply:ty)?,)*) => {$(
        impl $crate::wire::Named for $module::$name {
            type Code = $code;
            const NAME: &str = stringify!($name);
            const CODES: &[$code] = &[$($number),+];
        }
        $(impl $crate::wire::Answered for $module::$name {
            type Reply = $reply;
        })?
    )*};
}
pub(super) use requests;

/// Declares a constant for each code, and `meaning`, which says it in words.
macro_rules! codes {
    ($kind:ident; $($name:ident = $value:tt $meaning:literal,)*) => {
        impl $kind {
            $(pub const $name: Self = Self $value;)*

            fn meaning(self) -> &'static str {
                match self {
                    $(Self::$name => $meaning,)*
                    _ => "the server refused",
                }
            }
        }
    };
}
pub(super) use codes;
