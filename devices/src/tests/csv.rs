use marc4_sdk::{Bench, Random, Voltage};

use super::{ms, mv, refusal};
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
        ("u (V),t (s),note\n1.5,0,cold\n2.5,2,warm", &[]),
        ("t (s),1\n0,1.5\n2,2.5", &[("unit", "V")]),
        ("0,1.5\n2000,2.5", &[("time_unit", "ms"), ("unit", "V")]),
        ("t (s)\tu (V)\n0\t1,500\n2\t2,500", &[("decimal", "comma")]),
        ("n,a (V),b (V),t (s)\n1,0,1.5,0\n2,0,2.5,2", &[("column", "B"), ("time_column", "4")]),
    ];
    for (file, settings) in files {
        let mut source = Bench::<AnalogSource>::new(&[&[("file", *file)], *settings].concat());
        let voltages = [0, 1000, 1000].map(|time| (source.wait(ms(time)), source.get::<Voltage>("output")).1);
        assert_eq!(voltages, [1500, 2000, 2500].map(mv), "{file:?}");
    }
}

#[test]
fn whatever_is_in_doubt_is_refused_with_its_line() {
    for (file, expected) in [
        ("", "file: no row has two numbers"),
        ("time,voltage\n0,1", "file:2: `0` has no unit"),
        (
            "t (s),u (V)\n0,1,5\n1,2,5",
            "file:2: this row has 3 cells, unlike those above; with decimal commas",
        ),
        ("0,1,5\n1,2,5", "file:1: there are 3 columns"),
        ("t (s),u (V)\n0,1\n\n1,n/a", "file:4: `n/a` in column 2 is not a number"),
        ("t (s),u (V)\n0,\n1,2", "file:2: this row starts with a number"),
        ("t (s),u (V)\n0,n/a\n1,n/a\n2,1", "file:3: this row starts with a number"),
        ("t (s),u (V)\nNaN,1\n1,2", "file:2: this row has one number"),
        ("t (s),u (V)\n,1\n1,2", "file:2: this row has one number"),
        ("t (s),u (V)\n０,1\n1,2", "file:2: this row has one number"),
        ("u (V),t\n0,1", "file:2: column 1 cannot be both"),
        ("t (s),u (V)\n0,1\n1,", "file:3: this row has 1 cell"),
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
