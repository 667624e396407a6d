use marc4_sdk::{Bench, Random, Voltage};

use super::{Handling, ms, mv, refusal};
use crate::analog_source::AnalogSource;

#[test]
fn files_are_read_as_people_save_them() {
    let files: &[(&str, &[(&str, &str)])] = &[
        ("time (s),u (V)\n0,1.5\n2,2.5\n", &[]),
        ("\u{FEFF}Zeit [s];Spannung [V]\r\n0;1,5\r\n2,000;2,500\r\n\x1A", &[]),
        ("Run 3; bench 2, \"hot\n\n\nt_ms,u_mV\n\n0,1500\n,\n# warm now\n2000,2500,\n\n", &[]),
        ("Title;;\nTime;U;\n(s);(V);\n;;\n10;1,5;\n12;2,5;", &[]),
        ("t/s\tu/V\r-1\t1.5E+00\r+1e0\t250e-2\r", &[]),
        ("\"t, in seconds\",\"Volts\"\n\"0\",\"1,5\"\n\"2\",\"2,5\"", &[]),
        ("0 ms, 1500 mV\n2s, 2.5V", &[]),
        ("clock;V\n12:59:59;1,5\n13:00:01,0;2,5", &[]),
        ("TIME (MS);U (MV)\n0;1500\n2000;2500", &[]),
        ("t (m s);u (m V)\n0;1500\n2000;2500", &[]),
        ("t;u (V)\ns;\n0;1,5\n2;2,5", &[]),
        ("t (s);u (V)\n0.0E+00;1,5\n2.0E+00;2,5", &[]),
        ("u (V),t (s),note\n1.5,0,cold\n2.5,2,warm", &[]),
        ("t (s),1\n0,1.5\n2,2.5", &[("unit", "V")]),
        ("0,1.5\n2000,2.5", &[("time_unit", "ms"), ("unit", "V")]),
        ("t (s)\tu (V)\n0\t1,500\n2\t2,500", &[("decimal", "comma")]),
        ("n,a (V),b (V),t (s)\n1,0,1.5,0\n2,0,2.5,2", &[("column", "B"), ("time_column", "4")]),
    ];
    for (file, settings) in files {
        play(file, settings).finds(&[]);
    }
}

/// Checks that the file goes from 1.5 V to 2.5 V in two seconds.
#[track_caller]
fn play(file: &str, settings: &[(&str, &str)]) -> Bench<AnalogSource> {
    let settings = [&[("file", file)], settings].concat();
    let mut source = Bench::<AnalogSource>::on(Default::default(), &settings)
        .unwrap_or_else(|error| panic!("{file:?} gave {error:?}"));
    for (delay, wanted) in [(0, 1500), (1000, 2000), (1000, 2500)] {
        source.wait(ms(delay));
        assert_eq!(source.get::<Voltage>("output"), mv(wanted), "{file:?}");
    }
    source
}

#[test]
fn the_table_is_found_among_an_instruments_settings() {
    let files: &[(&str, &[(&str, &str)])] = &[
        // Channels headed by their numbers.
        ("x-axis,3,4\nsecond,Volt,Volt\n-1E+00,+9E+00,+1.5E+00\n+1E+00,+9E+00,+2.5E+00", &[("column", "4")]),
        ("x-axis,1,2\n0,1.5,9\n2,2.5,9", &[("column", "1"), ("unit", "V"), ("time_unit", "s")]),
        (",CH2,CH4\nSecond,Volt,Volt\n0,9,1.5, \n2,9,2.5, \n", &[("column", "CH4")]),
        // Settings above.
        (
            "Model,X1\nHorizontal Units,S\nSample Interval,2\n\nVertical Units,V,mV\nVertical Offset,0,0\n\
             Vertical Scale,1,500\nLabel,,\nTIME,CH1,CH2\n0,9,1500\n2,9,2500",
            &[("column", "CH2")],
        ),
        ("Record Length,Analog:2\nVertical Units,CH1:V\nScale,500 mV\nSecond,Value\n0,1.5\n2,2.5", &[]),
        ("Points:,2,2\nXUnits:,Second\nYUnits:,Volt\nData:\n0,1.5\n2,2.5", &[]),
        ("Segments,1,SegmentSize,2\nTime,Ampl\n0,1.5\n2,2.5", &[("unit", "V"), ("time_unit", "s")]),
        // Settings beside.
        (
            "Record Length,5,,-1,1.5,\nSample Interval,0.5,,-0.5,1.75,\nVertical Units,V,,0,2,\n\
             Horizontal Units,s,,0.5,2.25,\n,,,1,2.5,",
            &[],
        ),
        // Numbered samples.
        (
            "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-4e0,5e-1,\n6,9,1.5,\n10,9,2.5,",
            &[("column", "CH2")],
        ),
        ("X,CH1,Start,Increment\n,Volt,-1,1\n,1.5\n,2\n,2.5", &[]),
        ("CH1V,t0 =-1.0e0, tInc = 1.0e0,\n1.5,,\n2,,\n2.5,,", &[("column", "CH1")]),
        // Titles, remarks and line breaks.
        ("2024,12\n2 channels,1 probe\nt (s),u (V)\n0,1.5\n2,2.5\nEnd of data", &[]),
        ("\"Time\n(s)\",\"Level\n(V)\",Note\n0,1.5,\"cold\n1,9\"\n2,2.5", &[]),
        ("t (s),u (V),note\n0,1.5\n2,2.5,5\" fan", &[]),
        ("t (s),a (V),,t (s),b (V)\n0,9,,0,1.5\n1,9,,2,2.5", &[("column", "b")]),
    ];
    for (file, settings) in files {
        play(file, settings).finds(&[]);
    }
}

#[test]
fn a_heading_that_ends_like_a_unit_of_time_is_not_taken_for_the_times() {
    let volts = [("column", "V max"), ("unit", "V")];
    play("Time,V min,V max\n9:00:00,1,1.5\n9:00:02,2,2.5", &volts);
    play("Stamp,min,V max\n2024-02-29 23:59:59,1,1.5\n2024-03-01T00:00:01Z,2,2.5", &volts);
    play("n,Level H,u (V)\n0,1,1.5\n2,2,2.5", &[("time_unit", "s")]);
    play("Period (ms),Time,u (V)\n1,0,1.5\n2,2,2.5", &[("time_unit", "s")]);
    play("n,u (V),t (min)\n1,1.5,0\n2,31.5,1", &[]);
    let file = ("file", "V min,V max\n1,1.5\n2,2.5");
    assert!(refusal::<AnalogSource>(&[file, volts[0], volts[1]]).contains("`1` has no unit"));
}

#[test]
fn a_missing_sample_is_left_out_with_a_finding() {
    for gap in ["", "n/a", "NaN", "---", "#DIV/0!", "9.9E+37"] {
        let mut source = play(&format!("t (s),u (V)\n0,1.5\n1,{gap}\n2,2.5\n3,{gap}"), &[]);
        let findings = source.findings();
        assert!(
            findings.len() == 1 && findings[0].contains("2 rows") && findings[0].contains("line 3"),
            "{findings:?}"
        );
        source.power(false);
        source.power(true);
        source.finds(&[]);
    }
    play("t (s),u (V)\n0,1.5\n2,2.5\nMean,2", &[]).finds(&["missing_sample: line 4"]);
    play("t (s),a (V),b (V)\n0,1.5,\n2,2.5,1", &[("column", "a")]).finds(&[]);

    // The first row is time 0 all the same.
    let mut late = Bench::<AnalogSource>::new(&[("file", "t (s),u (V)\n0,\n1,1\n2,2")]);
    late.wait(ms(1500));
    assert_eq!(late.get::<Voltage>("output"), mv(1500));
}

#[test]
fn whatever_is_in_doubt_is_refused_with_its_line() {
    for (file, expected) in [
        ("", "file: no row has two numbers"),
        ("time,voltage\n0,1", "file:2: `0` has no unit"),
        (
            "t (s),u (V)\n0,1,5\n1,2,5",
            "file:2: this row has 3 cells, but the headings have 2; with decimal commas",
        ),
        ("0,1,5\n1,2,5", "file:1: the voltages could be in several columns: set `column` to one of 2, 3"),
        ("t (s),a (V),b (V)\n0,,1\n1,,2", "file:2: the voltages could be in several columns"),
        ("t (s),u (V)\n0,1\n\n1,1.2.3", "file:4: `1.2.3` in column 2 is not a number"),
        ("t (s),u (V)\n0,1\npause,here\n1,2\n2,2", "file:3: `pause` in column 1 is not a number"),
        ("0s,1V\n1s,1V\nt,u\n2s,2V", "file:3: `t` in column 1 is not a number"),
        ("t (s),u (V)\nNaN,1\n1,2", "file:2: `NaN` in column 1 is not a number"),
        ("t (s),u (V)\n#DIV/0!,1\n1,2", "file:2: this row is neither headings nor a sample"),
        ("t (s),u (V)\n0,1\n#N/A,1\n1,2\n2,2", "file:3: `#N/A` in column 1 is not a number"),
        ("t (s);u (mV)\n0;1 500\n1;2 500", "file:3: no row has two numbers"),
        ("t (s),u (V)\n,1\n1,2", "file:2: this row has no"),
        ("t (s),u (V)\n０,1\n1,2", "file:2: this row is neither headings nor a sample"),
        ("u (V),n\n0,1", "file:2: column 1 cannot be both"),
        ("t (s);u (V)\n0;1,5\n1;2.5", "file:3: `2.5` has a `.`, but the file's decimal mark is `,`"),
        ("t (s);u (mV)\n0;1.500\n1;2.500", "file:2: `1.500` may be a fraction or thousands"),
        ("t (s);u (mV)\n0;1\n1;1.500,5", "file:3: `1.500,5` in column 2 is not a number"),
        ("t (s),u (V)\n2,1\n1,1", "file:3: the time `1` is before"),
        ("t (s),u (V)\n0,1 mA", "file:2: `1 mA` is not a voltage"),
        ("t (s),u (kV)\n0,1", "file:2: `1` has no unit"),
        ("t (s),u (V)\n0,1\n1e30,1", "file:3: `1e30` is too large"),
    ] {
        let found = refusal::<AnalogSource>(&[("file", file)]);
        assert!(found.starts_with(expected), "{file:?} gave {found}");
    }
    let too_wide = refusal::<AnalogSource>(&[("file", "t (s),u (V)\n0,1.5,2")]);
    assert!(too_wide.ends_with("the headings have 2"), "{too_wide}");
    let file = ("file", "t (s),u (V)\n0,1");
    assert!(refusal::<AnalogSource>(&[file, ("unit", "mV")]).contains("disagrees"));
    assert!(
        refusal::<AnalogSource>(&[file, ("column", "i")]).starts_with("column: the file has no one column")
    );
}

#[test]
fn no_file_panics() {
    let pieces = [
        ",",
        ";",
        "\n",
        "\n",
        "\t",
        "\"",
        "1",
        "0",
        "9999999999",
        ".",
        "e",
        "-",
        ":",
        "V",
        "s",
        "µ",
        " ",
        "1s,1V\n",
    ];
    let mut random = Random::new(0, "csv");
    let rounds = crate::tests::random::rounds(5000);
    let accepted = (0..rounds).filter(|_| {
        let file: String =
            (0..random.draw() % 20).map(|_| pieces[random.draw() as usize % pieces.len()]).collect();
        let settings = [("file", file.as_str()), ("unit", "V"), ("time_unit", "s"), ("repeat", "true")];
        Bench::<AnalogSource>::on(Default::default(), &settings).map(|mut source| source.wait(ms(5))).is_ok()
    });
    assert!(accepted.count() > 0);
}
