//! The operator's requests to a running gateway: one JSON request and one reply, on an abstract
//! Unix socket that answers only root.

use super::monitor::Monitor;
use crate::engine::{Recipient, Sent, Urgency};
use crate::gateway::Threads;
use crate::store::Store;
use crate::wire::ncp::header::LONGEST_MESSAGE;
use anyhow::{Context, Result, anyhow, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::io::Write;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{self, SocketAddr};
use std::sync::Arc;
use std::time::Duration;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{UnixListener, UnixStream};

const PATIENCE: Duration = Duration::from_secs(10);
const LONGEST_REQUEST: u64 = 64 << 10;

#[derive(Serialize, Deserialize)]
pub enum Request {
    /// Answered with [`Sent`].
    Send {
        to: Recipient,
        text: String,
    },
    /// Answered with every print job.
    Jobs,
    Cancel {
        job: u16,
    },
}

fn address(Monitor { gateway, .. }: &Monitor) -> std::io::Result<SocketAddr> {
    let (interface, pid, started) = (gateway.ifindex, gateway.pid, gateway.started);
    SocketAddr::from_abstract_name(format!("pburst/{interface}/{pid}/{started}"))
}

/// Asks the gateway on an interface, or the only one.
pub fn ask<T: DeserializeOwned>(interface: Option<&str>, request: &Request) -> Result<T> {
    let monitor = Monitor::find(&Monitor::choose(interface)?)?;
    let exchange = || -> Result<Result<T, String>> {
        let mut stream = net::UnixStream::connect_addr(&address(&monitor)?)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.write_all(&serde_json::to_vec(request)?)?;
        stream.shutdown(std::net::Shutdown::Write)?;
        Ok(serde_json::from_reader(std::io::BufReader::new(stream))?)
    };
    let reply = exchange().with_context(|| {
        format!("the gateway on {} does not answer: ask it as root", monitor.interface)
    })?;
    reply.map_err(|refusal| anyhow!(refusal))
}

#[derive(Clone)]
pub(super) struct Console {
    pub threads: Arc<Threads>,
    pub store: Arc<Store>,
}

impl Console {
    /// Anyone may take an abstract name, so failing to get ours must not stop the gateway.
    pub fn listen(&self, monitor: &Monitor) {
        let bind = || {
            let listener = net::UnixListener::bind_addr(&address(monitor)?)?;
            listener.set_nonblocking(true).and_then(|()| UnixListener::from_std(listener))
        };
        match bind() {
            Ok(listener) => drop(tokio::spawn(self.clone().accept(listener))),
            Err(error) => tracing::warn!("`pburst send` and `jobs` will not work: {error}"),
        }
    }

    async fn accept(self, listener: UnixListener) {
        loop {
            match listener.accept().await {
                Ok((stream, _)) if stream.peer_cred().is_ok_and(|peer| peer.uid() == 0) => {
                    tokio::spawn(tokio::time::timeout(PATIENCE, self.clone().converse(stream)));
                }
                Ok(_stranger) => {}
                // Out of descriptors, it would fail again at once.
                Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
            }
        }
    }

    async fn converse(self, mut stream: UnixStream) -> Result<()> {
        let mut request = Vec::new();
        (&mut stream).take(LONGEST_REQUEST).read_to_end(&mut request).await?;
        let reply = self.answer(serde_json::from_slice(&request)?).await;
        let reply = reply.map_err(|error| format!("{error:#}"));
        Ok(stream.write_all(&serde_json::to_vec(&reply)?).await?)
    }

    async fn answer(&self, request: Request) -> Result<Value> {
        match request {
            Request::Send { to, text } => {
                Ok(serde_json::to_value(self.send(to, &text, Urgency::InTurn).await?)?)
            }
            Request::Jobs => Ok(serde_json::to_value(self.store.spool.jobs())?),
            Request::Cancel { job } => self.cancel(job).await.map(|()| Value::Null),
        }
    }

    async fn cancel(&self, number: u16) -> Result<()> {
        let job = self.store.spool.jobs().into_iter().find(|job| job.ticket.number == number);
        let (job, store) =
            (job.with_context(|| format!("there is no job {number}"))?, Arc::clone(&self.store));
        tokio::task::spawn_blocking(move || store.spool.cancel(&job.ticket)).await??;
        tracing::info!("print job {number} is cancelled");
        self.threads.tell(|_| ());
        Ok(())
    }

    pub async fn send(&self, to: Recipient, text: &str, urgency: Urgency) -> Result<Sent> {
        let page = self.store.volumes().first().map(|volume| volume.code_page());
        let bytes =
            page.unwrap_or_default().encode(text).filter(|_| !text.contains(char::is_control));
        let bytes = bytes.context("the message has a character that the clients cannot show")?;
        ensure!(
            (1..=LONGEST_MESSAGE).contains(&bytes.len()),
            "a message is 1 to {LONGEST_MESSAGE} characters, which is all that a client shows"
        );
        let sent = self.threads.ask(move |engine| engine.send_message(&to, &bytes, urgency)).await;
        sent.context("the gateway is stopping")
    }
}
