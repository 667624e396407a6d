//! Measures each word, checks it against the vendor's figure, and writes the reference page.

use std::path::Path;

use super::*;
use crate::analysis::graph::Graph;
use crate::analysis::registers::{Regs, Summaries};
use crate::front::{Front, Symbol};
use crate::ir::{Kind, Word, WordId};
use crate::{Options, Source};

const INTRODUCTION: &str = "# qFORTH words

Every word that the compiler knows. [qforth.md](qforth.md) describes the language around them.

- **Stack** shows the expression stack before and after a word, with its top on the right. So
  `( a b -- b a )` exchanges the top two items. The [introduction](introduction.md) has examples.
- `n`, `a` and `b` are nibbles. `d` and `addr` are two nibbles, with the low one on top, and `t` is three.
- **Flags** lists the flags that a word changes. `B: zero` means that B is set if the result is zero, and
  cleared if not. `B = C: carry` means that both get the carry.
- **Pointers** lists which of X and Y it changes.
- **Bytes** is its size without the optimiser. A word marked *called* is a subroutine, and its size
  includes its helpers. It is in ROM once, and each use costs a call of one or two bytes.

This page is generated from `core/qforth/src/library` by `UPDATE_DOCS=1 cargo test -p marc4-qforth`.
";

/// "Bytes Used" in the vendor's guide, with the figure of any helper that it names added.
const VENDOR: &str = "! 2 +! 4 0<> 3 0= 3 1+! 4 1-! 4 2! 4 2<ROT 14 2@ 3 2DROP 2 2DUP 2 2NIP 4 2OVER 8 2R> 2 2ROT 7
    2SWAP 8 2TUCK 6 3! 7 3@ 5 3DROP 3 3DUP 4 3R> 2 < 2 <= 2 <> 2 <ROT 2 = 2 > 2 >= 2 ?DUP 5 @ 2 CLR_BCF 2 D+ 7
    D+! 8 D- 8 D-! 10 D0<> 3 D0= 2 D2* 4 D2/ 4 D< 16 D<= 19 D<> 10 D= 13 D> 16 D>= 19 D>S 2 NIP 2 DAS 3 DEPTH 9
    DMAX 30 DMIN 30 DNEGATE 8 DTABLE@ 14 DTOGGLE 8 EI 2 ERASE 14 EXECUTE 3 FILL 24 J 6 M+ 5 M- 5 MAX 7 MIN 7
    MOVE 14 MOVE> 10 NEGATE 2 PICK 13 R> 2 RDEPTH 12 RFREE 29 ROLL 57 ROMByte@ 2 S>D 2 SWI0 4 SWI7 4 T+! 19
    T-! 22 TD+! 20 TD-! 22 TOGGLE 4 TUCK 2 $AUTOSLEEP 4";

/// The words of a program whose last word is `text`.
fn words_of(text: &str) -> Vec<Word> {
    let mut front = Front::new(&Options::default());
    front.read(&Source::new("test", format!("2 ARRAY A : Test {text} ;;")));
    assert!(!front.report.has_errors(), "{text}: {:?}", front.report.take());
    front.unit.words
}

struct Measure {
    /// With those of its helpers.
    bytes: usize,
    is_called: bool,
    changes: Regs,
}

fn measure(name: &str) -> Measure {
    let dictionary = Front::new(&Options::default()).dictionary;
    if let Some(Symbol::Op(op)) = dictionary.get(&name.to_ascii_uppercase()) {
        return Measure { bytes: op.spec().size().into(), is_called: false, changes: Regs::written_by(op) };
    }
    let words = words_of(name);
    let test = WordId::all(&words).next_back().unwrap();
    let graph = Graph::new(&words, &[test]);
    let is_called = matches!(words[test].code[..], [only] if only.kind.callee().is_some());
    let bytes = graph.order.iter().filter(|&&id| id != test || !is_called).map(|&id| words[id].size()).sum();
    let summaries = Summaries::new(&words, &graph);
    let code = graph.order.iter().flat_map(|&id| &words[id].code).filter(|ins| ins.kind.callee().is_none());
    let changes = code.fold(Regs::NONE, |changes, ins| changes | summaries.of(ins.kind).changes);
    Measure { bytes, is_called, changes }
}

fn page() -> String {
    let mut page = INTRODUCTION.to_owned();
    let mut makes_code = false;
    for line in TEXT.lines() {
        let Some(row) = row(line) else {
            makes_code = !line.contains("Defining");
            let columns = if makes_code {
                "Word | Stack | Flags | Pointers | Bytes | Meaning"
            } else {
                "Word | Written | Meaning"
            };
            page += &format!("\n#{line}\n\n| {columns} |\n|{}\n", "---|".repeat(columns.split('|').count()));
            continue;
        };
        let names = row.names.split(' ').map(|name| format!("`{name}`")).collect::<Vec<_>>().join(" ");
        if !makes_code {
            page += &format!("| {names} | {} | {} |\n", row.usage, row.meaning);
            continue;
        }
        let mut sizes = Vec::new();
        let mut changes = Regs::NONE;
        match cells(line).get(4) {
            Some(stated) => sizes.push(stated.to_string()),
            None => {
                for Measure { bytes, is_called, changes: registers } in row.names.split(' ').map(measure) {
                    sizes.push(format!("{bytes}{}", if is_called { " called" } else { "" }));
                    changes = changes | registers;
                    assert!(
                        !row.flags.is_empty()
                            || !registers.meets(Regs::FLAGS)
                            || row.names.starts_with("EXT"),
                        "{line}"
                    );
                }
            }
        }
        if sizes.iter().all(|size| *size == sizes[0]) {
            sizes.truncate(1);
        }
        let pointers: Vec<&str> = [(Regs::X, "X"), (Regs::Y, "Y")]
            .into_iter()
            .filter(|(pointer, _)| changes.meets(*pointer))
            .map(|(_, name)| name)
            .collect();
        let usage = row.usage.replace('*', "\\*");
        page += &format!(
            "| {names} | {usage} | {} | {} | {} | {} |\n",
            row.flags,
            pointers.join(" "),
            sizes.join(", "),
            row.meaning
        );
    }
    page
}

#[test]
fn every_word_is_described() {
    let front = Front::new(&Options::default());
    let missing: Vec<&str> = front
        .dictionary
        .visible()
        .map(|entry| entry.name.as_str())
        .filter(|name| describe(name).is_none())
        .collect();
    assert_eq!(missing, [""; 0]);
}

#[test]
fn only_four_words_are_larger_than_the_vendors() {
    let figures: Vec<&str> = VENDOR.split_whitespace().collect();
    let larger = figures
        .chunks(2)
        .map(|pair| (pair[0], measure(pair[0]).bytes, pair[1].parse().unwrap()))
        .filter(|(_, ours, theirs)| ours > theirs);
    // The vendor's figures for the first two leave out 2SWAP, and those for the others the EXIT.
    assert_eq!(
        larger.collect::<Vec<(&str, usize, usize)>>(),
        [("2OVER", 10, 8), ("2ROT", 14, 7), ("M+", 6, 5), ("M-", 6, 5)]
    );
}

#[test]
fn the_stated_sizes_of_control_words_are_right() {
    let stated = |name: &str| {
        let line = TEXT
            .lines()
            .find(|line| row(line).is_some_and(|row| row.names.split(' ').any(|other| other == name)));
        cells(line.unwrap())[4].parse::<usize>().unwrap()
    };
    for text in [
        "IF THEN",
        "IF ELSE THEN",
        "CASE OF ENDOF ENDCASE",
        "BEGIN ?LEAVE UNTIL",
        "BEGIN WHILE -?LEAVE REPEAT",
        "BEGIN LEAVE AGAIN",
        "DO LOOP",
        "?DO +LOOP",
        "#DO RECURSE #LOOP",
    ] {
        assert_eq!(
            words_of(text).last().unwrap().size(),
            text.split(' ').map(stated).sum::<usize>(),
            "{text}"
        );
    }
    let words = words_of("A INDEX");
    let index = words.last().unwrap().code.iter().find_map(|ins| Kind::callee(ins.kind)).unwrap();
    assert_eq!(words[index].size(), 7);
}

#[test]
fn the_reference_page_is_fresh() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/qforth-words.md");
    let page = page();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        marc4_files::write_atomic(&path, page.as_bytes()).unwrap();
    }
    assert!(marc4_files::read_text(&path).unwrap().content == page, "run the tests with UPDATE_DOCS=1");
}
