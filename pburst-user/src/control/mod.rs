//! All that is not the data path: configuration, start and stop, privileges, logs and monitoring.

mod chores;
pub mod config;
pub mod confinement;
pub mod console;
mod host_users;
pub mod ip;
pub mod janitor;
pub mod lan;
pub mod logging;
mod metrics;
pub mod monitor;
mod password_file;
pub mod passwords;
mod ports;
mod printing;
mod privileges;
mod running;
pub mod serve;
pub mod steering;
pub mod summary;
mod toml_file;
