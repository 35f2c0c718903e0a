//! Serves the counters over HTTP, for Prometheus.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use drgym_daemon::Counters;

use crate::socket::cannot_listen;

/// Clients are served in turn, so none may take long.
const TIMEOUT: Duration = Duration::from_secs(1);
const MAX_REQUEST: usize = 8192;

#[derive(Clone, Default)]
pub struct Metrics(Arc<Mutex<Counters>>);

impl Metrics {
    /// Without an address, nothing is served.
    pub fn serve(address: Option<SocketAddr>) -> Result<Self> {
        let metrics = Self::default();
        let Some(address) = address else { return Ok(metrics) };
        let listener =
            TcpListener::bind(address).map_err(|error| cannot_listen(address, &error))?;
        note!("counters at http://{}/metrics", listener.local_addr()?);
        if !address.ip().is_loopback() {
            note!("warning: anyone who can reach {address} can read the counters");
        }
        let served = metrics.clone();
        thread::Builder::new().name("metrics".into()).spawn(move || {
            for client in listener.incoming() {
                match client {
                    // A client's failure is its own.
                    Ok(client) => drop(served.answer(client)),
                    Err(_) => thread::sleep(TIMEOUT),
                }
            }
        })?;
        Ok(metrics)
    }

    pub fn set(&self, counters: Counters) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = counters;
    }

    fn answer(&self, mut client: TcpStream) -> io::Result<()> {
        let request = read_head(&mut client)?;
        let mut words = request.split([' ', '?']);
        let counters = *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (status, body) = match (words.next(), words.next()) {
            (Some("GET"), Some("/" | "/metrics")) => ("200 OK", counters.to_string()),
            _ => ("404 Not Found", "GET /metrics\n".into()),
        };
        let response = format!(
            "HTTP/1.1 {status}\r\nContent-Type: text/plain; version=0.0.4\r\n\
             Content-Length: {}\r\nConnection: close\r\n\r\n{body}",
            body.len()
        );
        client.set_write_timeout(Some(TIMEOUT))?;
        client.write_all(response.as_bytes())
    }
}

fn read_head(client: &mut TcpStream) -> io::Result<String> {
    let mut head = [0; MAX_REQUEST];
    let mut length = 0;
    let start = Instant::now();
    while !head[..length].windows(4).any(|end| end == b"\r\n\r\n") {
        // A timeout of zero is an error, which ends the wait.
        client.set_read_timeout(Some(TIMEOUT.saturating_sub(start.elapsed())))?;
        match client.read(&mut head[length..])? {
            0 => break,
            more => length += more,
        }
    }
    Ok(String::from_utf8_lossy(&head[..length]).into_owned())
}
