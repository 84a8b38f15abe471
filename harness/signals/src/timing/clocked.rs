//! The clock of a bus, and the margins of its data around the edge that latches it.

use super::{Extremes, Window, walk};
use crate::capture::{Capture, CaptureError, Levels, Line, Timebase, Transition};
use crate::decode::{BusKind, Options, Role, Wiring};
use panelcheck_chips::video::Edge;
use panelcheck_core::{Hertz, Reading, Seconds};

/// The lines of a clocked bus.
#[derive(Debug, Clone, Copy)]
pub struct ClockedLines {
    clock: Line,
    /// `None` if only the signal can tell.
    latch: Option<Edge>,
    data: Levels,
    /// Chip select, and on a 6800 bus R/W: cycles count while these are at `open`.
    gate: Levels,
    open: Levels,
    /// On I2C, data holds from the clock's fall, and a change while it is high is no data.
    i2c: bool,
}

impl ClockedLines {
    /// `None` if the bus has no clock, or that is not wired.
    pub fn of(options: &Options, wiring: &Wiring) -> Option<Self> {
        use Role::*;
        let (clock, latch) = match options.bus {
            BusKind::Spi | BusKind::Spi9 if matches!(options.mode, Some(1 | 2)) => {
                (Clk, Some(Edge::Falling))
            }
            BusKind::Spi | BusKind::Spi9 => (Clk, Some(Edge::Rising)),
            BusKind::I8080 => (Wr, Some(Edge::Rising)),
            BusKind::M6800 => (E, Some(Edge::Falling)),
            BusKind::I2c => (Scl, Some(Edge::Rising)),
            BusKind::Rgb => (Pclk, None),
            BusKind::Uart => return None,
        };
        Some(Self {
            clock: wiring.line(clock)?,
            latch,
            data: wiring.mask(&[Mosi, Dc, Data, Sda, De, Hsync, Vsync, R, G, B]),
            gate: wiring.mask(&[Cs, Rw]),
            open: wiring.inverted(),
            i2c: options.bus == BusKind::I2c,
        })
    }
}

/// The timing of a bus's writes. Each time is the shortest that was seen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BusTiming {
    /// The mean rate of its fastest cycles; pauses between words are left out.
    pub clock: Option<Reading<Hertz>>,
    pub cycle: Option<Reading<Seconds>>,
    /// The part of a cycle before the latching edge, and the part after.
    pub strobe: Option<Reading<Seconds>>,
    pub recovery: Option<Reading<Seconds>>,
    pub setup: Option<Reading<Seconds>>,
    pub hold: Option<Reading<Seconds>>,
    /// Pulses of the clock of a sample or two, if nearly all the others are far longer.
    pub spikes: u64,
}

impl BusTiming {
    pub fn measure(
        capture: &mut Capture,
        window: &Window,
        lines: ClockedLines,
    ) -> Result<Self, CaptureError> {
        let sample = capture.timebase.ticks_per_sample;
        let edges = lines.latch.map_or(vec![Edge::Rising, Edge::Falling], |edge| vec![edge]);
        let mut gauges: Vec<Gauge> = edges.into_iter().map(Gauge::new).collect();
        walk(capture, lines.clock.mask() | lines.data, window, |it| {
            gauges.iter_mut().for_each(|gauge| gauge.follow(it, &lines, sample));
        })?;
        // A panel latches on the edge that is further from the changes of the data.
        let margin =
            |gauge: &Gauge| gauge.setup.0.map(|it| it[0]).min(gauge.hold.0.map(|it| it[0]));
        Ok(gauges.into_iter().max_by_key(margin).unwrap_or_default().timing(&capture.timebase))
    }

    /// Whether a pulse of the clock lasted just one sample, so that others may have been missed.
    pub fn is_undersampled(&self) -> bool {
        let narrow = |pulse: Reading<Seconds>| pulse.value < pulse.uncertainty * 1.5;
        self.strobe.is_some_and(narrow) || self.recovery.is_some_and(narrow)
    }
}

/// The measurements, if the bus latches on one particular edge.
#[derive(Default)]
struct Gauge {
    rising: bool,
    latched: Option<u64>,
    released: Option<u64>,
    /// The edge from which data must hold, until it changes.
    holding: Option<u64>,
    changed: Option<u64>,
    cycle: Extremes,
    strobe: Extremes,
    recovery: Extremes,
    setup: Extremes,
    hold: Extremes,
    fastest: Fastest,
    /// How many pulses of the clock there were: of up to two samples, of up to four, and in all.
    pulses: [u64; 3],
}

/// The cycles that are about as short as the shortest.
#[derive(Default)]
struct Fastest {
    shortest: f64,
    cycles: u64,
    ticks: u64,
    /// Each unbroken run of them is uncertain by one sample.
    runs: u64,
    in_run: bool,
}

impl Fastest {
    fn add(&mut self, ticks: u64, sample: f64) {
        let alike = |short: f64, long: f64| long <= short * 1.05 + 2.0 * sample;
        if self.cycles == 0 || !alike(ticks as f64, self.shortest) {
            *self = Self { shortest: ticks as f64, ..Self::default() };
        }
        self.shortest = self.shortest.min(ticks as f64);
        let was_in_run = std::mem::replace(&mut self.in_run, alike(self.shortest, ticks as f64));
        if self.in_run {
            self.runs += u64::from(!was_in_run);
            (self.cycles, self.ticks) = (self.cycles + 1, self.ticks + ticks);
        }
    }
}

impl Gauge {
    fn new(latch: Edge) -> Self {
        Self { rising: latch == Edge::Rising, ..Self::default() }
    }

    #[inline]
    fn follow(&mut self, it: &Transition, lines: &ClockedLines, sample: f64) {
        let (now, high) = (it.tick, lines.clock.is_high(it.after));
        let clocked = lines.clock.is_high(it.changed()) && it.before & lines.gate == lines.open;
        let latches = clocked && high == self.rising;
        if latches {
            if let Some(before) = self.latched.replace(now) {
                self.cycle.add(now - before);
                self.fastest.add(now - before, sample);
            }
            if let Some(at) = self.released.take() {
                self.strobe.add(now - at);
                self.count(now - at, sample);
            }
            self.changed.take().inspect(|at| self.setup.add(now - at));
        } else if clocked {
            self.released = Some(now);
            if let Some(at) = self.latched {
                self.recovery.add(now - at);
                self.count(now - at, sample);
            }
        }
        if clocked && latches != lines.i2c {
            self.holding = Some(now);
        }
        if it.changed() & lines.data != 0 && !(lines.i2c && high && !latches) {
            self.holding.take().inspect(|at| self.hold.add(now - at));
            self.changed = Some(now);
            // Within one sample, which of the two came first cannot be told.
            if latches && sample > 0.0 {
                self.setup.add(0);
            }
        }
    }

    fn count(&mut self, width: u64, sample: f64) {
        for (count, samples) in self.pulses.iter_mut().zip([2.0, 4.0]) {
            *count += u64::from(width as f64 <= samples * sample);
        }
        self.pulses[2] += 1;
    }

    fn timing(&self, timebase: &Timebase) -> BusTiming {
        let least = |times: Extremes| Some(times.readings(timebase)?[0]);
        let Fastest { cycles, ticks, runs, .. } = self.fastest;
        let [spikes, narrow, all] = self.pulses;
        let rate = Hertz(cycles as f64 / timebase.time(ticks).0);
        let uncertainty = rate * (runs as f64 * timebase.ticks_per_sample / ticks as f64);
        BusTiming {
            clock: (ticks > 0).then_some(Reading { value: rate, uncertainty }),
            cycle: least(self.cycle),
            strobe: least(self.strobe),
            recovery: least(self.recovery),
            setup: least(self.setup),
            hold: least(self.hold),
            spikes: if narrow * 20 < all { spikes } else { 0 },
        }
    }
}
