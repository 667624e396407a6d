//! A part's registers, as the analysis of firmware knows them.

use marc4_qforth::flow::{self, Direction, RegisterMap};
use marc4_sim::part::{Part, Route};

pub(crate) fn route_of(route: Route) -> flow::Route {
    match route {
        Route::Primary => flow::Route::Primary,
        Route::Auxiliary => flow::Route::Auxiliary,
        Route::Sub(number) => flow::Route::Sub(number),
    }
}

/// The register that each access reaches on `part`. Without one, every port is plain.
pub fn register_map(part: Option<&Part>) -> RegisterMap {
    let Some(part) = part else { return RegisterMap::default() };
    let mut map = RegisterMap { registers: Vec::new(), address_switch: part.address_switch() };
    for (index, register) in part.registers.iter().enumerate() {
        for direction in [Direction::Read, Direction::Write] {
            if part.find(register.port, register.route, direction == Direction::Write) == Some(index) {
                map.registers.push(flow::Register {
                    name: register.name.clone(),
                    port: register.port,
                    route: route_of(register.route),
                    direction,
                    is_byte: register.is_byte,
                });
            }
        }
    }
    map
}
