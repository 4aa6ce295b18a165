//! `/metrics`, for Prometheus. No label holds anything that came from the wire.

use super::monitor::Monitor;
use pburst_common::counters::{Kind, Reading};
use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, EncodeMetric};
use prometheus_client::metrics::MetricType;
use prometheus_client::metrics::counter::ConstCounter;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;

const MOST_SCRAPERS: usize = 16;
const PATIENCE: Duration = Duration::from_secs(5);
const LONGEST_REQUEST: u64 = 8 << 10;
const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

struct Figures(Arc<[Monitor]>);

impl fmt::Debug for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Figures")
    }
}

impl Figures {
    /// Writes each metric of a group, with a sample for each interface.
    fn by_interface(
        &self,
        encoder: &mut DescriptorEncoder<'_>,
        group: &str,
        read: impl Fn(&Monitor) -> Vec<Reading>,
    ) -> fmt::Result {
        let readings: Vec<_> = self.0.iter().map(read).collect();
        for (index, Reading { name, help, .. }) in readings[0].iter().enumerate() {
            let name = format!("pburst_{group}_{name}");
            let mut family = encoder.encode_descriptor(&name, help, None, MetricType::Counter)?;
            for (monitor, readings) in self.0.iter().zip(&readings) {
                let labels = [("interface", monitor.interface.replace(['"', '\\'], "_"))];
                ConstCounter::new(readings[index].value).encode(family.encode_family(&labels)?)?;
            }
        }
        Ok(())
    }
}

impl Collector for Figures {
    fn encode(&self, mut encoder: DescriptorEncoder<'_>) -> fmt::Result {
        for Reading { name, help, kind, value } in self.0[0].maps.engine.get(0).readings() {
            let metric: &dyn EncodeMetric = match kind {
                Kind::Counter => &ConstCounter::new(value),
                Kind::Gauge => &ConstGauge::new(value),
            };
            metric.encode(encoder.encode_descriptor(
                &format!("pburst_{name}"),
                help,
                None,
                metric.metric_type(),
            )?)?;
        }
        self.by_interface(&mut encoder, "xdp", |monitor| {
            monitor.xdp_counters().unwrap_or_default().readings().collect()
        })?;
        self.by_interface(&mut encoder, "ring", |monitor| monitor.rings.get(0).readings().collect())
    }
}

pub async fn serve(listener: TcpListener, monitors: Arc<[Monitor]>) {
    let mut registry = Registry::default();
    registry.register_collector(Box::new(Figures(monitors)));
    let (registry, places) = (Arc::new(registry), Arc::new(Semaphore::new(MOST_SCRAPERS)));
    while let Ok(place) = Arc::clone(&places).acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let registry = Arc::clone(&registry);
        tokio::spawn(async move {
            let _ = tokio::time::timeout(PATIENCE, answer(stream, &registry)).await;
            drop(place);
        });
    }
}

async fn answer(mut stream: TcpStream, registry: &Registry) -> anyhow::Result<()> {
    let mut lines = BufReader::new((&mut stream).take(LONGEST_REQUEST)).lines();
    let request = lines.next_line().await?.unwrap_or_default();
    while lines.next_line().await?.is_some_and(|header| !header.is_empty()) {}
    let mut body = String::new();
    let status = if request.split([' ', '?']).take(2).eq(["GET", "/metrics"]) {
        prometheus_client::encoding::text::encode(&mut body, registry)?;
        "200 OK"
    } else {
        "404 Not Found"
    };
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Type: {CONTENT_TYPE}\r\nContent-Length: {}\r\nConnection: close",
        body.len()
    );
    Ok(stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).await?)
}
