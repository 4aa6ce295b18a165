//! Values that the file and the command line spell alike.

use crate::store::accounts::{LONGEST_NAME, is_legal_name};
use pburst_common::framing::Framing;
use serde::Deserialize;
use std::net::{Ipv4Addr, SocketAddr};
use std::str::FromStr;

macro_rules! from_text {
    ($($kind:ty),*) => {$(
        impl TryFrom<String> for $kind {
            type Error = String;

            fn try_from(text: String) -> Result<Self, String> {
                text.parse()
            }
        }
    )*};
}
from_text!(ServerName, Workgroup, NetworkNumber, NetworkKey, Umask);

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct ServerName(pub String);

impl FromStr for ServerName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let problem = || format!("a name is 1 to {LONGEST_NAME} letters, digits or _-.$");
        is_legal_name(text, LONGEST_NAME)
            .then(|| Self(text.to_ascii_uppercase()))
            .ok_or_else(problem)
    }
}

impl ServerName {
    pub fn of_host() -> Self {
        let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
        let name: String = host
            .chars()
            .take_while(|c| !".\n".contains(*c))
            .take(crate::wire::names::LONGEST_NAME)
            .collect();
        name.parse().unwrap_or_else(|_| Self("PBURST".into()))
    }
}

/// It must match what the PCs already have, so it is freer than a server's name. Its length is
/// checked only if SMB is served.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Workgroup(pub String);

impl FromStr for Workgroup {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const RESERVED: &str = r#"\/:*?"<>|"#;
        let is_legal = |c: char| matches!(c, ' '..='~') && !RESERVED.contains(c);
        if !text.is_empty() && text.trim() == text && text.chars().all(is_legal) {
            return Ok(Self(text.to_ascii_uppercase()));
        }
        let longest = crate::wire::names::LONGEST_NAME;
        Err(format!(
            "a workgroup is 1 to {longest} ASCII characters, with none of {RESERVED} and no space at either end"
        ))
    }
}

/// In hexadecimal, as NetWare shows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct NetworkNumber(pub u32);

impl FromStr for NetworkNumber {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = u32::from_str_radix(text.strip_prefix("0x").unwrap_or(text), 16).ok();
        let number = number.filter(|number| (1..u32::MAX - 1).contains(number));
        number.map(Self).ok_or_else(|| "a network number is hexadecimal, from 1 to FFFFFFFD".into())
    }
}

pub fn parse_framing(text: &str) -> Result<Framing, String> {
    let found = Framing::ALL.into_iter().find(|framing| framing.name().eq_ignore_ascii_case(text));
    found.ok_or_else(|| "a framing is \"ii\", \"802.2\", \"802.3\" or \"snap\"".into())
}

/// `FRAMING`, or `INTERFACE/FRAMING`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub struct NetworkKey {
    pub interface: Option<String>,
    pub framing: Framing,
}

impl FromStr for NetworkKey {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (interface, framing) =
            text.split_once('/').map_or((None, text), |(name, rest)| (Some(name.into()), rest));
        Ok(Self { interface, framing: parse_framing(framing)? })
    }
}

/// In octal.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Umask(pub u32);

impl Default for Umask {
    fn default() -> Self {
        Self(0o022)
    }
}

impl FromStr for Umask {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mask = u32::from_str_radix(text, 8).ok().filter(|mask| *mask <= 0o077);
        mask.map(Self).ok_or_else(|| "a umask is octal, from \"000\" to \"077\"".into())
    }
}

/// An address and a port, or only a port on the loopback address.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct MetricsAddress(pub SocketAddr);

impl FromStr for MetricsAddress {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let port = text.strip_prefix(':').unwrap_or(text).parse::<u16>();
        let address = port.map(|port| (Ipv4Addr::LOCALHOST, port).into()).or_else(|_| text.parse());
        address
            .map(Self)
            .map_err(|_| "expected a port, or an address such as \"0.0.0.0:9137\"".into())
    }
}

impl TryFrom<toml::Value> for MetricsAddress {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        value.as_str().map_or_else(|| value.to_string().parse(), str::parse)
    }
}
