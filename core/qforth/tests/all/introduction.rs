//! The examples of `docs/introduction.md` do what the page says.

use crate::bench::{Bench, PortWrite, build, program, stack};

const PAGE: &str = include_str!("../../../../docs/introduction.md");

/// The page's blocks of qFORTH, in order.
fn examples() -> Vec<&'static str> {
    PAGE.split("```forth").skip(1).map(|block| block.split("```").next().unwrap()).collect()
}

#[test]
fn each_line_leaves_the_stack_that_its_comment_shows() {
    let mut definitions = String::new();
    let mut checked = 0;
    for example in examples().iter().filter(|example| !example.contains("$RESET")) {
        for line in example.lines() {
            let Some((code, comment)) = line.split_once("\\ leaves ") else {
                definitions += &format!("{line}\n");
                continue;
            };
            let shown: Vec<u8> =
                comment.split(' ').map_while(|item| item.trim_end_matches(':').parse().ok()).collect();
            assert!(!shown.is_empty() || comment.starts_with("nothing"), "{line}");
            assert_eq!(stack(&definitions, code), shown, "{line}");
            assert_eq!(build(&program(&definitions, code), true).warnings, [], "{line}");
            checked += 1;
        }
    }
    assert_eq!(checked, PAGE.matches("\\ leaves ").count());
    assert!(checked >= 10);
}

#[test]
fn the_whole_program_shows_its_count_of_interrupts() {
    let text = examples().into_iter().find(|example| example.contains("$RESET")).unwrap();
    let mut bench = Bench::new(text, true);
    assert_eq!(bench.compiled.warnings, []);
    bench.finish();
    for _ in 0..2 {
        bench.core.request(5, 0);
        bench.finish();
    }
    assert_eq!(bench.ports.writes, [0, 1, 2].map(|value| PortWrite { port: 1, value }));
}
