//! A session on a board with several chips.

use super::*;

const PAIR: &str = "mcus:
  a: {source: 'VARIABLE R0 19 ALLOT VARIABLE S0 15 ALLOT VARIABLE N : INT2 N 1+! ; : $RESET >RP FCh >SP S0 0 N ! ;'}
  b: {source: 'VARIABLE R0 19 ALLOT VARIABLE S0 15 ALLOT VARIABLE M : INT3 M 1+! ; : $RESET >RP FCh >SP S0 5 M ! ;'}
";

#[test]
fn turning_to_another_chip_keeps_what_was_done_to_each() {
    let plan = plan(Path::new("pair.yaml"), PAIR);
    let mut first = Session::new(Arc::clone(&plan), &Start::BoardOnly).unwrap();
    first.run(ms(1));
    first.act(&UserInput::Interrupt(2)).unwrap();
    first.run(ms(2));
    assert!(first.enter("N 1+!", true, &mut |_| false).unwrap().errors.0.is_empty());
    first.run(ms(3));

    let mut second = first.rebuilt_about(&plan, Time::MAX, Some("b")).unwrap().session;
    second.run(ms(3));
    second.act(&UserInput::Interrupt(3)).unwrap();
    second.run(ms(4));
    assert!(second.enter("M @", true, &mut |_| false).unwrap().text.contains("<1> 6"));
    assert_eq!([second.value("a.ram.N"), second.value("ram.M")], [Value::Number(2), Value::Number(6)]);
    let moment = second.moment(&Pages::new());
    assert_eq!([2, 3].map(|level| moment.analysis.levels[level].report.latency.count), [0, 1]);

    let steps = second.recorded_steps().join(", ");
    let replayed = super::plan(
        Path::new("pair.yaml"),
        &format!("{PAIR}steps: [{steps}, expect: {{a.ram.N: 2, b.ram.M: 6}}]"),
    );
    Runner::new(Arc::clone(&replayed)).finish(&mut replayed.start().unwrap(), &mut Unobserved).unwrap();

    second.seek(ms(2) - Time::from_nanos(1));
    assert_eq!([second.value("a.ram.N"), second.value("ram.M")], [Value::Number(1), Value::Number(5)]);
}

#[test]
fn a_breakpoint_on_a_store_sees_another_chips_ram() {
    let mut session = Session::new(plan(Path::new("pair.yaml"), PAIR), &Start::BoardOnly).unwrap();
    let breakpoint = Breakpoint::Write("b.ram.M".into());
    session.set_breakpoints(vec![breakpoint.clone()]);
    assert_eq!(session.run(ms(1)), Some(Stop::Breakpoint(breakpoint)));
    assert_eq!(session.value("b.ram.M"), Value::Number(5));
}
