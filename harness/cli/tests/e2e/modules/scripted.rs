//! A module on a loopback port that knows nothing of the protocol: it reads so many bytes, and
//! writes what its script says.

use super::bytes;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

pub struct Scripted {
    port: u16,
    requests: Receiver<Vec<u8>>,
}

impl Scripted {
    /// For each request, its length and the reply in hex. In a reply, `|` is a break between two
    /// writes and `~` a pause of half a second.
    pub fn start(script: Vec<(usize, String)>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let (heard, requests) = mpsc::channel();
        thread::spawn(move || -> std::io::Result<usize> {
            let (mut stream, _) = listener.accept()?;
            stream.set_nodelay(true)?;
            for (length, reply) in script {
                let mut request = vec![0; length];
                stream.read_exact(&mut request)?;
                _ = heard.send(request);
                for part in reply.split('|') {
                    let pause = if part.contains('~') { 500_000 } else { 200 };
                    thread::sleep(Duration::from_micros(pause));
                    stream.write_all(&bytes(&part.replace('~', "")))?;
                }
            }
            stream.read_to_end(&mut Vec::new())
        });
        Self { port, requests }
    }

    pub fn rig(&self, generation: u8) -> String {
        self.speaking(&format!("levetop-{generation}"))
    }

    pub fn speaking(&self, protocol: &str) -> String {
        format!("uart: {{ port: \"127.0.0.1:{}\", protocol: {protocol} }}\n", self.port)
    }

    pub fn requests(&self) -> Vec<Vec<u8>> {
        self.requests.try_iter().collect()
    }
}
