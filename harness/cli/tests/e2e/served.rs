//! A project's dashboard while `serve` runs, and plain requests to it.

use crate::project::Project;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

pub struct Served {
    pub process: Child,
    pub host: String,
}

pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: Vec<u8>,
}

impl Served {
    pub fn start(project: &Project, args: &[&str]) -> Self {
        let serve = ["serve", "--listen", "127.0.0.1:0", "--by", "qa"];
        Self::of(project, project.command(&[&serve, args].concat()))
    }

    pub fn of(project: &Project, mut command: Command) -> Self {
        command.env("XDG_STATE_HOME", project.path("state"));
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut address = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut address).unwrap();
        Self { process, host: address.trim().replace("http://", "").replace('/', "") }
    }

    pub fn address(&self, path: &str) -> String {
        format!("http://{}{path}", self.host)
    }

    /// `request` is a method and a path. Each of `headers` is a whole line.
    pub fn ask(&self, request: &str, headers: &[&str]) -> Reply {
        ask(&self.host, request, headers, "").unwrap()
    }

    pub fn page(&self, path: &str) -> String {
        self.ask(&format!("GET {path}"), &[]).text()
    }
}

pub fn ask(host: &str, request: &str, headers: &[&str], body: &str) -> Option<Reply> {
    let own = format!("Host: {host}");
    let own = (!headers.iter().any(|header| header.starts_with("Host:"))).then_some(&*own);
    let lines: String = headers.iter().chain(&own).flat_map(|line| [line, "\r\n"]).collect();
    let (mut stream, length) = (TcpStream::connect(host).ok()?, body.len());
    let end = format!("Content-Length: {length}\r\nConnection: close\r\n\r\n");
    stream.write_all(format!("{request} HTTP/1.1\r\n{lines}{end}{body}").as_bytes()).ok()?;
    let mut answer = Vec::new();
    stream.read_to_end(&mut answer).ok()?;
    let body = answer.split_off(answer.windows(4).position(|it| it == b"\r\n\r\n")? + 4);
    let head = String::from_utf8(answer).ok()?;
    Some(Reply { status: head[9..12].parse().ok()?, head, body })
}

impl Reply {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).replace("&amp;", "&")
    }

    #[track_caller]
    pub fn is(&self, status: u16, holding: &str) -> &Self {
        let text = self.text();
        assert!(self.status == status && text.contains(holding), "{}{text}", self.head);
        self
    }

    pub fn header(&self, name: &str) -> &str {
        let mut lines = self.head.lines();
        lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap()
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
