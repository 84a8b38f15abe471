//! Each layout holds 1 mA, 3 mA and 5 mA, two seconds apart.

use super::*;
use encoding_rs::{GBK, WINDOWS_1252};
use proptest::prelude::*;
use rstest::rstest;

type Points = Vec<(f64, f64)>;

fn read_named(name: &str, bytes: &[u8], options: &Options) -> Result<(Points, Account), String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    let (mut points, rounded) = (Vec::new(), |value: f64| (value * 1e6).round() / 1e6);
    let account = read(&path, options, |sample| {
        points.push((rounded(sample.at), rounded(sample.amps * 1e3)));
        true
    });
    Ok((points, account.map_err(|error| error.to_string())?))
}

fn read_text(text: &str) -> Result<(Points, Account), String> {
    read_named("log.csv", text.as_bytes(), &Options::default())
}

fn kinds(account: &Account) -> Vec<&str> {
    account.findings.iter().map(|finding| &*finding.kind).collect()
}

const POINTS: [(f64, f64); 3] = [(0.0, 1.0), (2.0, 3.0), (4.0, 5.0)];

#[rstest]
#[case::ppk2(
    "Timestamp(ms),Current(uA),D0-D7\n500,1000,00000001\n2500,3000,00000001\n4500,5000,0000000X\n"
)]
#[case::joulescope("#time,current,voltage,power\n0,0.001,3.3,1\n2,0.003,3.3,1\n4,5e-3,3.3,1\n")]
#[case::joulescope_waveform("# time,JS220-1.i,JS220-1.v\n0,0.001,3.3\n2,0.003,3.3\n4,0.005,3.3\n")]
#[case::keithley(
    "Style,Standard\nCount,3\nIndex,Reading,Unit,Date,Time,Fractional Seconds\n\
     1,0.001,Amp DC,04/07/2021,23:59:58,.25\n2,0.003,Amp DC,04/08/2021,00:00:00,.25\n\
     3,0.005,Amp DC,04/08/2021,00:00:02,.25\n"
)]
#[case::keysight(
    "N6705 exported datalog,\nSample interval: 2,\n,\nSample,Curr avg 1\n0,0.001\n1,0.003\n2,0.005\n"
)]
#[case::monsoon(
    "Time (s),Main Avg Current (mA),Main Max Current (mA)\n0,00,1,000,9,000\n2,00,3,000,9,000\n4,00,5,000,9,000\n"
)]
#[case::rigol(
    "X,CH1,Start,Increment,\nSequence,Ampere,-1.0e-03,5.0e-01\n22,1e-3,\n26,3e-3,\n30,5e-3,\n"
)]
#[case::rigol_without_times("CH1A,t0 =-2.0e+00, tInc = 2.0e+00,\n1e-3,,\n3e-3,,\n5e-3,,\n")]
#[case::siglent(
    "Record Length,Analog:3\nSample Interval,2.0E+00\nVertical Units,A,\nSource,C1\nSecond,Value\n\
     -2,1e-3\n0,3e-3\n2,5e-3\n"
)]
#[case::current_first("# a current log\n#\ncurrent_mA,t_s\n1,0\n3,2\n\n5,4\n,\n")]
#[case::titled("Sleep current, board 7\n\nZeit [s];Strom [mA]\r\n0;1,0\r\n2;3,0\r\n4;5,0\r\n")]
#[case::units_row("\"Time\"\t\"Current\"\n\"s\"\t\"\u{3bc}A\"\n0\t1,000.0\n2\t3,000.0\n4\t5,000.0")]
#[case::units_in_cells("time,reading\n0 s,1 mA\n2000 ms,3000 \u{b5}A\n4 s,0.005 A\n")]
#[case::spaces("Time (s)  I (mA)\n  0   1.0\n  2   3.0\n  4   5.0\n")]
#[case::chinese(
    "时间,电流（毫安）\n2024/1/31 8:00:00,1\n2024/1/31 8:00:02,3\n2024/1/31 8:00:04,5\n"
)]
#[case::unit_under_test("t (s),I (mA),Unit\n0,1,7\n2,3,7\n4,5,7\n")]
#[case::unit_column("t (s),Current,Unit,Note\n0,1,mA,a\n2,3000,uA,b\n4,5,mA,c\n")]
#[case::total("TIME_S,CURRENT_MA\n0,1\n2,3\n4,5\nTotal,9\n")]
#[case::half_a_last_row("time_s,current_mA\n0,1\n2,3\n4,5\n6,1e")]
fn every_layout_reads_alike(#[case] text: &str) {
    assert_eq!(read_text(text).unwrap().0, POINTS);
}

#[test]
fn every_usual_encoding_reads_alike() {
    let (latin, chinese) = ("t (s),I (\u{b5}A)", "时间(s),电流(\u{3bc}A)");
    let [latin, chinese] = [latin, chinese].map(|it| format!("{it}\n0,1000\n2,3000\n4,5000\n"));
    let utf16 = format!("\u{feff}{chinese}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [utf16, GBK.encode(&chinese).0.to_vec(), WINDOWS_1252.encode(&latin).0.to_vec()] {
        assert_eq!(read_named("log.csv", &bytes, &Options::default()).unwrap().0, POINTS);
    }
}

#[test]
fn an_otii_export_is_a_current_only_if_its_name_says_so() {
    let text = b"\"Timestamp\",\"Value\"\n0,0.001\n2,0.003\n4,0.005\n";
    let read = |name| read_named(name, text, &Options::default());
    assert_eq!(read("Main current - Arc.csv").unwrap().0, POINTS);
    assert!(
        read("Main voltage - Arc.csv").unwrap_err().contains("no column is named as a current")
    );
}

#[rstest]
#[case("time,current (mA)\n0,1\n2,3\n", "--time-unit")]
#[case("time (s),current\n0,1\n2,3\n", "--unit")]
#[case("time (s),vcc (mA),vcore (mA)\n0,1,1\n2,3,3\n", "--column")]
#[case("0,1\n2,3\n", "--column")]
#[case("current (mA)\n1\n3\n", "--rate")]
#[case("time (s)\tcurrent (uA)\n0\t1,000\n2\t3,000\n", "--decimal")]
#[case("time (s),current (mA)\n0,1,5\n2,3,5\n", "decimal marks")]
#[case("time,current (mA)\n01/02/2024 1:00:00,1\n03/02/2024 1:00:00,3\n", "--dates")]
#[case(
    "time (s),current (mA)\n0,1\n1,ca. 2\n2,3\n",
    "line 3: `ca. 2` in the column `current (mA)`"
)]
#[case("time (s),current (mA)\n3,1\n2,1\n1,1\n", "runs backwards")]
#[case(
    "Reading,Unit,Relative Time\n3.3,Volt DC,0\n3.3,Volt DC,1\n",
    "no column is named as a current"
)]
#[case("time (s),current (mA)\n", "no rows")]
fn what_cannot_be_told_is_asked_for(#[case] text: &str, #[case] hint: &str) {
    let message = read_text(text).unwrap_err();
    assert!(message.contains(hint), "{message}");
}

#[test]
fn options_say_what_a_bare_table_does_not() {
    let options = Options {
        column: Some("2".into()),
        unit: unit("mA").ok(),
        time_column: Some("1".into()),
        time_unit: unit("ms").ok(),
        ..Options::default()
    };
    assert_eq!(read_named("log", b"0,1\n2000,3\n4000,5\n", &options).unwrap().0, POINTS);
}

/// 0.1 mV, 0.3 mV and 0.5 mV.
#[rstest]
#[case::bare("Second,Volt\n0,1e-4\n2,3e-4\n4,5e-4\n", None)]
#[case::rigol(
    "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,0,2\n0,9,1e-4,\n1,9,3e-4,\n2,9,5e-4,\n",
    Some("CH2")
)]
#[case::older_rigol(
    ",CH2,CH4\nSecond,Volt,Volt\n0,1e-4,9, \n2,3e-4,9, \n4,5e-4,9, \n",
    Some("ch2")
)]
#[case::short_exponents("X,CH1\nSecond,Voltage\n-1.06E00,1e-4\n0.94E00,3e-4\n2.94E00,5e-4\n", None)]
#[case::bare_x("X,CH 1 (V)\n0,1e-4\n2,3e-4\n4,5e-4\n", None)]
#[case::newer_rigol("Time(s),CH1V\n0,1e-4\n2,3e-4\n4,5e-4\n", None)]
#[case::siglent_with_settings_beside(
    "Record Length,3,,Source,CH1\nSample Interval,2,,Second,Volt\nVertical Units,CH1:V,,0,1e-4\n\
     Vertical Scale,0.5,,2,3e-4\n,,,4,5e-4\n",
    None
)]
#[case::digilent(
    "#Digilent WaveForms Oscilloscope Acquisition\n\nTime (s),Channel 1 (V)\n0,1e-4\n2,3e-4\n4,5e-4\n",
    None
)]
#[case::in_cells("t (s),reading\n0,0.1 mV\n2,300 uV\n4,0.0005 V\n", None)]
fn volts_across_a_shunt_are_a_current_and_give_no_energy(
    #[case] text: &str,
    #[case] column: Option<&str>,
) {
    let (folder, shunt) = (tempfile::tempdir().unwrap(), "100mohm".parse().ok());
    let options = Options { column: column.map(String::from), shunt, ..Options::default() };
    let (points, account) = read_named("log.csv", text.as_bytes(), &options).unwrap();
    assert_eq!((points, kinds(&account)), (POINTS.to_vec(), vec![]));
    std::fs::write(folder.path().join("log"), text).unwrap();
    read(&folder.path().join("log"), &options, |sample| {
        sample.volts.is_nan() || panic!("{sample:?}")
    })
    .unwrap();
    assert!(read_text(text).unwrap_err().contains("--shunt"));
}

#[rstest]
#[case::monsoon_seconds("Time(ms),Main(mA),", 0.0, 0.0002, 0.0002, true)]
#[case::monsoon_milliseconds("Time(ms),Main(mA),", 0.0, 0.2, 0.0002, false)]
#[case::monsoon_since_1970("Time(ms),Main(mA),", 1.75e9, 1.0, 1.0, true)]
#[case::microseconds_since_1970("Time(ms),Main(mA),", 1.75e15, 200.0, 0.0002, true)]
#[case::milliseconds_since_1970("time (s),I (mA)", 1.75e12, 20.0, 0.02, true)]
#[case::a_fast_meter("Time(ms),Current(uA)", 0.0, 0.0002, 2e-7, false)]
#[case::a_long_uptime("time (us),I (mA)", 1.75e9, 200.0, 0.0002, false)]
fn a_headings_unit_of_time_is_held_to_the_values(
    #[case] headings: &str,
    #[case] first: f64,
    #[case] step: f64,
    #[case] seconds: f64,
    #[case] doubted: bool,
) {
    let rows = (0..=100).map(|row| format!("{:.4},1\n", first + f64::from(row) * step));
    let (points, account) =
        read_text(&format!("{headings}\n{}", rows.collect::<String>())).unwrap();
    assert!((points[100].0 / (100.0 * seconds) - 1.0).abs() < 1e-3, "{:?}", points[100]);
    assert_eq!(kinds(&account), Vec::from_iter(doubted.then_some("unit-doubted")));
}

#[test]
fn the_finest_time_that_never_runs_backwards_is_taken_even_if_another_fails_late() {
    let rows = (0..3000).map(|row| format!("{},{},{},1\n", row / 100, row % 2999, row / 2 * 20));
    let text = format!(
        "wall time (s),tick time (us),board time (ms),I (mA)\n{}",
        rows.collect::<String>()
    );
    assert_eq!(read_text(&text).unwrap().1.time_column, "board time (ms)");
}

#[test]
fn a_clock_that_jumps_back_is_a_finding_and_loses_no_sample() {
    let (points, account) = read_text("t (s),I (mA)\n100,1\n102,3\n0,5\n").unwrap();
    assert_eq!((points, kinds(&account)), (POINTS.to_vec(), vec!["clock-jump"]));
}

#[test]
fn samples_that_share_a_coarse_stamp_all_count() {
    let (points, account) = read_text("t (s),I (mA)\n0,1\n0,3\n0,5\n6,7\n").unwrap();
    assert_eq!((&points[..3], kinds(&account)), (&POINTS[..], vec!["repeated-time"]));
}

#[rstest]
#[case("", "lost-samples")]
#[case("NaN", "lost-samples")]
#[case("#DIV/0!", "lost-samples")]
#[case("+9.9E37", "meter-over-range")]
#[case("inf", "meter-over-range")]
fn a_row_without_a_reading_is_a_finding(#[case] cell: &str, #[case] kind: &str) {
    let (points, account) = read_text(&format!("t (s),I (mA)\n0,1\n1,{cell}\n2,3\n4,5\n")).unwrap();
    assert_eq!((points, kinds(&account)), (POINTS.to_vec(), vec![kind]));
}

#[test]
fn a_session_keeps_its_time_across_lost_samples() {
    use std::io::Write;
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("metadata.json", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(br#"{"metadata":{"samplesPerSecond":1}}"#).unwrap();
    zip.start_file("session.raw", zip::write::SimpleFileOptions::default()).unwrap();
    for microamps in [1000.0, f32::NAN, 3000.0, f32::NAN, 5000.0] {
        zip.write_all(&[&microamps.to_le_bytes()[..], &[0x55; 2]].concat()).unwrap();
    }
    let bytes = zip.finish().unwrap().into_inner();
    let (points, account) = read_named("log.ppk2", &bytes, &Options::default()).unwrap();
    assert_eq!((points, kinds(&account)), (POINTS.to_vec(), vec!["lost-samples"]));
}

proptest! {
    #[test]
    fn whatever_is_read_runs_forwards(rows in "([-0-9+e.,;:/ \"#µ年]{0,14}\n|[0-9]{1,2},[0-9]\n){0,12}") {
        if let Ok((points, _)) = read_text(&format!("time (s),current (mA)\n{rows}")) {
            prop_assert!(points.is_sorted_by(|a, b| a.0 <= b.0), "{points:?}");
        }
    }
}
