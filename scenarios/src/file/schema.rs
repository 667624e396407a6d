//! The JSON Schema of the scenario format, for editors to complete and check scenarios with.

use marc4_host::Registry;
use marc4_sdk::Unit;
use marc4_sdk::declaration::{Declaration, Named, SettingKind};
use serde_json::{Map, Value, json};

use crate::file::format::{self, Keys, Kind};

/// The schema, with the settings and pins of every type in `registry`.
pub fn json_schema(registry: &Registry) -> String {
    let mut root = object(format::SCENARIO);
    root["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    root["title"] = json!("marc4twin scenario");
    root["patternProperties"] = json!({"^x-": true});
    let mut step = object(format::STEP);
    for option in format::STEP_OPTIONS {
        step["properties"][option.name] = described(of_kind(option.kind), option.doc);
    }
    let exact = json!({"type": ["string", "number", "boolean", "array"]});
    root["definitions"] = json!({
        "step": step,
        "match": {"anyOf": [exact, object(format::MATCH), object(format::OPERAND)]},
        "device": device(registry),
        "parameter": {"type": "string", "pattern": "\\$"},
    });
    format!("{root:#}\n")
}

fn properties(keys: Keys) -> Value {
    keys.iter().map(|key| (key.name, described(of_kind(key.kind), key.doc))).collect()
}

fn object(keys: Keys) -> Value {
    json!({"type": ["object", "null"], "properties": properties(keys), "additionalProperties": false})
}

fn described(mut schema: Value, doc: &str) -> Value {
    schema["description"] = json!(doc);
    schema
}

/// Any value can also be a parameter of the matrix or of a procedure.
fn or_parameter(schema: Value) -> Value {
    json!({"anyOf": [schema, {"$ref": "#/definitions/parameter"}]})
}

fn of_kind(kind: Kind) -> Value {
    match kind {
        Kind::Text => json!({"type": ["string", "number", "boolean"]}),
        Kind::Texts => json!({"type": ["string", "array"], "items": {"type": "string"}}),
        Kind::Integer => json!({"type": ["integer", "string"]}),
        Kind::Flag => or_parameter(json!({"enum": [true, false, "on", "off", "yes", "no"]})),
        Kind::Quantity(example) => json!({"type": "string", "examples": [example]}),
        Kind::Choice(words) => or_parameter(json!({"enum": words})),
        Kind::Keys(keys) => object(keys),
        Kind::TextOrKeys(keys) => json!({"anyOf": [of_kind(Kind::Text), object(keys)]}),
        Kind::Named(kind) => json!({"type": ["object", "null"], "additionalProperties": of_kind(*kind)}),
        Kind::Steps => {
            let step = or_parameter(json!({"$ref": "#/definitions/step"}));
            or_parameter(json!({"type": ["array", "null"], "items": step}))
        }
        Kind::Checks => json!({"type": "object", "additionalProperties": {"$ref": "#/definitions/match"}}),
        Kind::Device => json!({"allOf": [{"$ref": "#/definitions/device"}]}),
        Kind::Decoder => decoder(),
        Kind::Any => json!({}),
    }
}

/// An entry without `type` changes an included decoder, so its keys are let through.
fn decoder() -> Value {
    let names: Vec<&str> = format::decoders::TYPES.iter().map(|known| known.name).collect();
    let by_type = format::decoders::TYPES.iter().map(|known| {
        let condition = json!({"properties": {"type": {"const": known.name}}, "required": ["type"]});
        let mut keys = object(known.keys);
        keys["properties"]["type"] = json!({});
        json!({"if": condition, "then": keys})
    });
    let keys = json!({"type": or_parameter(json!({"enum": names}))});
    json!({"type": "object", "properties": keys, "allOf": by_type.collect::<Vec<_>>()})
}

/// Other types and keys are let through, as a plugin or a setting can add them.
fn device(registry: &Registry) -> Value {
    let mut keys = properties(format::DEVICE);
    keys[format::DEVICE_MCU.name] = json!({"description": format::DEVICE_MCU.doc});
    let names: Vec<Value> =
        registry.types().map(|known| json!({"const": known.name, "description": known.summary})).collect();
    keys["type"] = json!({"anyOf": [{"anyOf": names}, {"type": "string"}]});
    let by_type = registry.types().filter_map(|known| {
        let condition = json!({"properties": {"type": {"const": known.name}}, "required": ["type"]});
        Some(json!({"if": condition, "then": {"properties": declared(&known.describe().ok()?)}}))
    });
    json!({"type": "object", "properties": keys, "allOf": by_type.collect::<Vec<_>>()})
}

fn declared(declaration: &Declaration) -> Map<String, Value> {
    let setting = |setting: &Named<SettingKind>| {
        let schema = match &setting.kind {
            SettingKind::Number { unit: Unit::Count, default, .. } => {
                json!({"type": ["integer", "string"], "default": default})
            }
            SettingKind::Number { unit, default, .. } => {
                json!({"type": "string", "default": unit.format(*default)})
            }
            SettingKind::Flag { .. } => of_kind(Kind::Flag),
            SettingKind::Choice { choices, .. } => json!({"examples": choices}),
            _ => json!({}),
        };
        (setting.name.clone(), described(schema, &setting.doc))
    };
    let pins: Value =
        declaration.pins.iter().map(|pin| (pin.name.clone(), json!({"description": pin.doc}))).collect();
    let mut keys: Map<String, Value> = declaration.settings.iter().map(setting).collect();
    keys.insert("pins".to_owned(), json!({"properties": pins}));
    keys
}
