//! A link to the server that a test can hold up, and a client that speaks NATS by itself.

use super::Farm;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

impl Farm {
    fn socket(&self) -> String {
        format!("{}:14222", self.address)
    }
}

pub struct Link {
    /// For `--server`.
    pub url: String,
    state: Arc<LinkState>,
}

struct LinkState {
    allowed: AtomicUsize,
    has_held: AtomicBool,
}

impl Link {
    pub fn to(farm: &Farm) -> Self {
        let (listener, server) = (TcpListener::bind("127.0.0.1:0").unwrap(), farm.socket());
        let state = Arc::new(LinkState { allowed: usize::MAX.into(), has_held: false.into() });
        let link = Self {
            url: format!("nats://{}", listener.local_addr().unwrap()),
            state: state.clone(),
        };
        thread::spawn(move || {
            for near in listener.incoming().flatten() {
                let Ok(far) = TcpStream::connect(&server) else { continue };
                for (from, to) in [(&near, &far), (&far, &near)] {
                    let (from, to, state) =
                        (from.try_clone().unwrap(), to.try_clone().unwrap(), state.clone());
                    thread::spawn(move || state.carry(from, to));
                }
            }
        });
        link
    }

    /// Holds up each connection that has carried more than this one way. With 0 the link is cut.
    pub fn allow(&self, bytes: usize) {
        self.state.allowed.store(bytes, SeqCst);
    }

    pub fn has_held_something_up(&self) -> bool {
        self.state.has_held.load(SeqCst)
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.allow(usize::MAX);
    }
}

impl LinkState {
    fn carry(&self, mut from: TcpStream, mut to: TcpStream) {
        let (mut piece, mut carried) = (vec![0; 1 << 16], 0);
        _ = to.set_nodelay(true);
        while let Ok(size @ 1..) = from.read(&mut piece) {
            carried += size;
            while carried > self.allowed.load(SeqCst) {
                self.has_held.store(true, SeqCst);
                thread::sleep(Duration::from_millis(20));
            }
            if to.write_all(&piece[..size]).is_err() {
                break;
            }
        }
        _ = to.shutdown(Shutdown::Both);
    }
}

pub struct Client(BufReader<TcpStream>);

impl Client {
    pub fn connect(farm: &Farm) -> Self {
        let mut stream = TcpStream::connect(farm.socket()).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        stream.write_all(b"CONNECT {\"verbose\":false}\r\nSUB answers 1\r\n").unwrap();
        Self(BufReader::new(stream))
    }

    /// Gives the answer's reply subject, if it has one, and its body.
    pub fn request(&mut self, subject: &str, body: &[u8]) -> (String, Vec<u8>) {
        let head = format!("PUB {subject} answers {}\r\n", body.len());
        self.0.get_mut().write_all(&[head.as_bytes(), body, b"\r\n"].concat()).unwrap();
        loop {
            let mut line = String::new();
            assert_ne!(self.0.read_line(&mut line).unwrap(), 0);
            if let ["MSG", _, _, reply @ .., size] =
                &line.split_whitespace().collect::<Vec<_>>()[..]
            {
                let mut body = vec![0; size.parse().unwrap()];
                self.0.read_exact(&mut body).unwrap();
                return (reply.concat(), body);
            }
        }
    }
}
