//! Reads a part file's registers.

use marc4_sdk::parse_integer;
use marc4_sim::part::{Access, Field, Grade, Register, Route};

use super::{read_member, text_or_empty};
use crate::file::yaml::{Node, Result};

const KEYS: [&str; 10] = ["name", "port", "route", "is", "access", "byte", "reset", "grade", "doc", "fields"];

pub(super) fn read(root: &Node) -> Result<Vec<Register>> {
    let mut registers: Vec<Register> = Vec::new();
    for (key, node) in root.optional("registers", Node::entries)?.unwrap_or_default() {
        let register = read_register(key, node, root)?;
        if let Some(other) = registers.iter().find(|other| clashes(other, &register)) {
            let place = format!("the {} of port {:X}h", describe(register.route), register.port);
            return Err(key.error(format!("{} cannot be {place}, because of {}", register.name, other.name)));
        }
        registers.push(register);
    }
    let has_switch = registers.iter().any(|register| register.owner.is_none());
    if let Some(register) =
        registers.iter().find(|register| register.route == Route::Auxiliary && !has_switch)
    {
        let cause = format!("{} is an auxiliary register, but no register `is: switch`", register.name);
        return Err(root.require("registers")?.error(cause));
    }
    // A part that is based on another adds its registers at the end.
    registers.sort_by_key(|register| register.port);
    Ok(registers)
}

fn describe(route: Route) -> String {
    if matches!(route, Route::Sub(_)) { route.to_string() } else { format!("{route} register") }
}

/// Whether no access could tell the two apart.
fn clashes(first: &Register, second: &Register) -> bool {
    let is_written = |register: &Register| register.access != Access::Read;
    let is_read = |register: &Register| register.access != Access::Write;
    let same_direction = is_written(first) && is_written(second) || is_read(first) && is_read(second);
    // A write to a port with sub-registers is the number of one.
    let hides = |sub: &Register, primary: &Register| {
        matches!(sub.route, Route::Sub(_)) && primary.route == Route::Primary && is_written(primary)
    };
    first.port == second.port
        && (first.route == second.route && same_direction || hides(first, second) || hides(second, first))
}

fn read_name(node: &Node) -> Result<String> {
    let name = node.text()?;
    if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        return Err(node.error("a name here is made of letters, digits and `_`"));
    }
    Ok(name.to_owned())
}

fn read_grade(map: &Node) -> Result<Grade> {
    let grades =
        [Grade::Documented, Grade::SeenInRom, Grade::Unverified].map(|grade| (grade.letter(), grade));
    Ok(map.optional("grade", |grade| grade.choice(&grades))?.unwrap_or(Grade::Unverified))
}

fn read_route(node: &Node) -> Result<Route> {
    if parse_integer(node.text()?).is_some() {
        return node.number(0..=15, None).map(Route::Sub);
    }
    let named = node.choice(&[("primary", Route::Primary), ("auxiliary", Route::Auxiliary)]);
    named.map_err(|error| error.note("a route can also be the number of a sub-register"))
}

fn read_register(key: &Node, node: &Node, root: &Node) -> Result<Register> {
    node.check_keys(KEYS)?;
    let accesses = [("write", Access::Write), ("read", Access::Read), ("both", Access::Both)];
    let owner = node.require("is")?;
    let is_byte = node.optional("byte", Node::flag)?.unwrap_or(false);
    let largest = if is_byte { 0xFF } else { 0xF };
    let mut register = Register {
        name: read_name(node.get("name").unwrap_or(key))?,
        doc: text_or_empty(node, "doc")?,
        port: node.require("port")?.number(0..=15, None)?,
        route: node.optional("route", read_route)?.unwrap_or(Route::Primary),
        access: node.optional("access", |access| access.choice(&accesses))?.unwrap_or(Access::Write),
        is_byte,
        reset: node.optional("reset", |reset| reset.number(0..=largest, None))?,
        grade: read_grade(node)?,
        fields: Vec::new(),
        owner: if owner.text()? == "switch" { None } else { Some(read_member(owner, root)?) },
    };
    if let Some(reset) = node.get("reset").filter(|_| register.access == Access::Read) {
        return Err(reset.error("a register that is only read has no `reset` value to write"));
    }
    for (name, field) in node.optional("fields", Node::entries)?.unwrap_or_default() {
        let field = read_field(name, field, register.width())?;
        register.fields.push(field);
    }
    register.fields.sort_by_key(|field| std::cmp::Reverse(field.low_bit));
    Ok(register)
}

fn read_field(name: &Node, node: &Node, register_width: u8) -> Result<Field> {
    node.check_keys(["bits", "grade", "doc"])?;
    let bits = node.require("bits")?;
    let text = bits.text()?;
    let (high, low) = text.split_once('-').unwrap_or((text, text));
    let high: u8 = bits.with_text(high.trim()).number(0..=register_width - 1, None)?;
    let low: u8 = bits.with_text(low.trim()).number(0..=register_width - 1, None)?;
    Ok(Field {
        name: read_name(name)?,
        doc: text_or_empty(node, "doc")?,
        low_bit: low.min(high),
        width: high.abs_diff(low) + 1,
        grade: read_grade(node)?,
    })
}
