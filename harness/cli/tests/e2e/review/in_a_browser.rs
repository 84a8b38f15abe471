//! The review as a person does it, through a proxy that rewrites `Host`.

use super::{decisions, with_candidates};
use crate::browser::{Browser, Device};
use crate::project::repository;
use crate::served::Served;
use rstest::rstest;
use std::io::{self, BufRead, BufReader, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread;

/// Passes each request on with the `Host` of `upstream`, and nothing that tells of the change.
fn proxy(upstream: String) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let pass_on = |mut browser: TcpStream, upstream: String| -> io::Result<()> {
        let mut request = BufReader::new(browser.try_clone()?);
        let mut server = TcpStream::connect(&upstream)?;
        let lines = (&mut request).lines().map_while(Result::ok).take_while(|it| !it.is_empty());
        let dropped = ["host:", "connection:", "sec-fetch-"];
        for line in
            lines.filter(|it| !dropped.iter().any(|name| it.to_lowercase().starts_with(name)))
        {
            write!(server, "{line}\r\n")?;
        }
        write!(server, "Host: {upstream}\r\nConnection: close\r\n\r\n")?;
        let mut onward = server.try_clone()?;
        thread::spawn(move || io::copy(&mut request, &mut onward));
        io::copy(&mut server, &mut browser)?;
        browser.shutdown(Shutdown::Both)
    };
    thread::spawn(move || {
        for browser in listener.incoming().flatten() {
            let upstream = upstream.clone();
            thread::spawn(move || pass_on(browser, upstream));
        }
    });
    address
}

const REVIEW: &str = r##"
    const card = (number) => `.claims:nth-of-type(${number})`;
    await sees("#waiting", "4");
    await fitsItsWidth();

    await press(`${card(1)} img[alt=candidate]`);
    await sees(".viewer [aria-pressed=true]", "candidate");
    const width = (selector) => page.$eval(selector, (it) => it.getBoundingClientRect().width);
    assert((await width(".viewer img")) > (await width(".compared img")));
    await screenshot("enlarged");
    await press(".viewer .bar > button:first-child");
    assert.match(await page.$eval(".viewer img", (it) => it.src), /golden\/logo/);
    await press(".viewer .bar > button:last-child");

    // The second click comes at the same place, once the first has had its whole effect.
    await press(`${card(1)} button.pass`);
    const { x, y } = await page.$eval(`${card(1)} button.pass`, (it) => it.getBoundingClientRect().toJSON());
    await sees(".receipt", "golden/logo.png was replaced");
    await (device === "Phone" ? page.touchscreen.tap(x + 20, y + 20) : page.mouse.click(x + 20, y + 20));
    await sees("#waiting", "3");

    await press(`${card(3)} button.pass`);
    await sees("#waiting", "1");
    assert.equal((await page.$$(`${card(3)} .verdicts button:disabled`)).length, 4);
    await screenshot("review");
    await press(`${card(3)} .receipt button`);
    await sees(".receipt", "golden/home.png is removed");
    await sees("#waiting", "3");
    await fitsItsWidth();
"##;

#[rstest]
#[case(Browser::Chromium, Device::Desktop)]
#[case(Browser::Firefox, Device::Phone)]
#[ignore = "needs browsers"]
fn a_double_click_decides_once_and_pictures_enlarge(
    #[case] browser: Browser,
    #[case] device: Device,
) {
    let [logo, air, weather, home] = ["logo", "air", "weather", "home"].map(|name| {
        std::fs::read(repository().join(format!("golden/modules/{name}.png"))).unwrap()
    });
    let project = with_candidates(&[
        ("logo.png", &air),
        ("weather.png", &weather),
        ("home.png", &home),
        ("home.png", &logo),
    ]);
    let served =
        Served::start(project.write("golden/logo.png", &logo), &["--token", "open+sesame"]);
    let address = format!("http://{}/review?token=open+sesame", proxy(served.host.clone()));
    browser.run(device, &address, REVIEW);
    assert!(std::fs::read(project.path("golden/logo.png")).unwrap() == air);
    assert!(
        !project.path("golden/weather.png").exists() && !project.path("golden/home.png").exists()
    );
    assert_eq!(decisions(&project), 3);
}
