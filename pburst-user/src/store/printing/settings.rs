//! What the operator has chosen for printing.

use crate::dos::CodePage;
use crate::printout::Paper;
use crate::store::Grant;
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub struct Printing {
    pub spool: PathBuf,
    pub queues: Vec<Queue>,
}

#[derive(Clone, Debug)]
pub struct Queue {
    /// In upper case.
    pub name: String,
    pub users: Grant,
    /// What NetWare's oldest calls know it by.
    pub printer_number: Option<u8>,
    pub most_jobs: usize,
    pub largest_job: u32,
    pub code_page: CodePage,
    /// None to deliver the client's own bytes.
    pub pdf: Option<Paper>,
    pub destination: Destination,
}

#[derive(Clone, Debug)]
pub enum Destination {
    Folder(PathBuf),
    /// A program and its arguments.
    Command(Vec<String>),
}
