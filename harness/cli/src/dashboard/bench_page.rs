//! The page of a live bench, with the controls that its rig can serve. `page/bench.js` brings it to life.

use super::layout::{self, encoded};
use super::{Answer, Site, scripted};
use crate::live::{live_rails, source_names};
use maud::{Markup, html};
use panelcheck_bench::console::Uart;
use panelcheck_bench::module::Module;
use panelcheck_bench::touch::Touch;
use panelcheck_bench::{Instrument, Rig};
use panelcheck_report::plain::line;

fn address(rig: &Rig) -> String {
    format!("/bench/{}", encoded(&rig.name))
}

/// The rigs to choose from; or the bench itself, if there is one.
pub fn choice(site: &Site) -> Answer {
    if let [only] = &site.benches[..] {
        return page(site, &only.rig);
    }
    let body = html! {
        h2 { "Live bench" }
        @if site.benches.is_empty() {
            p { "Here you can work a board by hand, and save what you did as a suite." }
            p.quiet { "No rig is offered. Name one: " code { "panelcheck serve --rig rigs/FILE.yaml" } }
        }
        @for rig in site.benches.iter().map(|bench| &bench.rig) {
            .card {
                h3 { a href=(address(rig)) { (line(&rig.name)) } span.quiet { (line(&rig.kind())) } }
                @if let Some(description) = &rig.description { p { (line(description)) } }
            }
        }
    };
    layout::page("/bench", body)
}

pub fn page(site: &Site, rig: &Rig) -> Answer {
    let body = html! {
        #bench data-address=(address(rig)) data-key=(site.guard.form_key) {
            .heading {
                h2 { (line(&rig.name)) " " span.quiet { (line(&rig.kind())) } }
                span #phase .badge.skip {}
                button #take .main hidden { "Take the rig" }
                button #leave hidden { "Leave" }
            }
            noscript { p.caveat.warning { "The live bench needs JavaScript." } }
            #notes .warning {}
            .columns {
                div { (screen(rig)) (console(rig)) }
                div { (power(rig)) (suite()) }
            }
            #message role="status" {}
        }
    };
    scripted::page("/bench", "bench", body)
}

fn screen(rig: &Rig) -> Markup {
    let (sources, has_touch) = (source_names(rig), Touch::offered(rig));
    let drags = [("region", "Region"), ("ignore", "Ignore")].into_iter();
    html! { @if !sources.is_empty() || has_touch {
        section.card {
            h3 {
                "Screen"
                @if sources.len() > 1 {
                    select #via .control aria-label="Source" { @for via in &sources { option { (via) } } }
                }
                span #pointer .quiet.number {}
            }
            @if sources.is_empty() {
                p.quiet { "This rig cannot see the screen, so there is nothing to click on." }
            } @else {
                #screen data-touch[has_touch] {
                    img #picture alt="The board's screen" draggable="false" hidden;
                    #boxes {}
                    p #blank {}
                }
                .bar {
                    span.drags role="group" aria-label="What a drag does" {
                        span.quiet { "Drag" }
                        @for (kind, name) in drags.chain(has_touch.then_some(("swipe", "Swipe"))) {
                            button.control data-drag=(kind) aria-pressed=(kind == "region") { (name) }
                        }
                    }
                    button #clear hidden { "Clear boxes" }
                    button #check .main disabled { "Check this" }
                }
                p.quiet {
                    @if has_touch { "A click is a touch. " }
                    "Check this makes the picture a golden: all of it, or the region, less what is ignored."
                }
            }
        }
    } }
}

fn console(rig: &Rig) -> Markup {
    let further = rig.consoles.keys().map(String::as_str);
    let ports: Vec<&str> = rig.uart.iter().map(|_| Uart::ROLE).chain(further).collect();
    let protocol = Module::protocol_of(rig);
    let words = ["write ADDRESS WORD...", "read ADDRESS [COUNT]"];
    let example = if protocol.is_some() { "A command" } else { "A line of text" };
    html! { @if !ports.is_empty() {
        section.card {
            h3 { "Console" }
            ol #lines .several[ports.len() > 1] tabindex="0" aria-label="What was sent and received" {}
            form #send .bar {
                select #port .control aria-label="Port" hidden[ports.len() < 2] {
                    @for port in &ports { option value=(port) { (line(port)) } }
                }
                input #text .control placeholder=(example) aria-label=(example)
                    autocomplete="off" autocapitalize="off" spellcheck="false";
                button.control { "Send" }
                @if protocol.is_none() || ports.len() > 1 {
                    button #expect .control type="button" title="Check that the board has said this" { "Expect" }
                }
            }
            @if let Some(protocol) = protocol {
                details {
                    summary.quiet { "Commands" }
                    pre {
                        @for usage in protocol.usage() { (usage) "\n" }
                        @for usage in words.iter().filter(|_| protocol.kind().words.is_some()) { (usage) "\n" }
                        "raw HEX"
                    }
                }
            }
        }
    } }
}

fn power(rig: &Rig) -> Markup {
    let rails = live_rails(rig);
    html! { @if rig.power.is_some() || !rails.is_empty() {
        section.card {
            h3 { "Power" }
            @if rig.power.is_some() {
                .bar {
                    @for (to, name) in [("on", "On"), ("off", "Off"), ("cycle", "Cycle")] {
                        button.control data-power=(to) { (name) }
                    }
                }
            }
            @for (_, name) in &rails {
                .rail {
                    div { .quiet { (line(name.as_deref().unwrap_or("Current"))) } output.reading {} }
                    svg viewBox="0 0 60 20" preserveAspectRatio="none" aria-hidden="true" { polyline {} }
                    button.control title="Hold the mean current to within 20% of what it is now" { "Check" }
                }
            }
        }
    } }
}

fn suite() -> Markup {
    html! {
        section.card {
            h3 { "Recorded steps" button #again .control { "Start over" } }
            ol #steps {}
            form #save .bar {
                input #name placeholder="The suite's name" aria-label="The suite's name" required
                    autocomplete="off" autocapitalize="off" spellcheck="false";
                button.main disabled { "Save" }
            }
            #saved role="status" {}
        }
    }
}
