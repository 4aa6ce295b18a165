//! What the XDP program and the engine must agree on: how a frame is classified, and how the maps
//! between them are laid out.

#![cfg_attr(not(test), no_std)]

pub mod classify;
pub mod counters;
pub mod framing;
pub mod ipx;
pub mod maps;
