use marc4_sdk::{Bench, Level, Temperature, Time, Voltage};

use super::{Handling, ms, mv};
use crate::analog_source::AnalogSource;
use crate::thermal_plant::ThermalPlant;

/// The output in millivolts at time 0 and then every 250 ms.
fn follow<const N: usize>(settings: &[(&str, &str)]) -> [i64; N] {
    let mut source = Bench::<AnalogSource>::new(settings);
    std::array::from_fn(|_| {
        let Level::Volts(voltage) = source.level("out") else { panic!("no voltage") };
        source.wait(ms(250));
        voltage.as_millivolts()
    })
}

#[test]
fn a_source_follows_its_shape() {
    assert_eq!(follow(&[("voltage", "1.5V")]), [1500; 2]);
    assert_eq!(
        follow(&[("shape", "ramp"), ("voltage", "3V"), ("to", "1V")]),
        [3000, 2500, 2000, 1500, 1000, 1000]
    );
    assert_eq!(follow(&[("shape", "ramp"), ("repeat", "true")]), [0, 1250, 2500, 3750, 0, 1250]);
    assert_eq!(
        follow(&[("shape", "sine"), ("voltage", "2V"), ("period", "3s"), ("step", "1ms")]),
        [2000, 2500, 2866, 3000, 2866, 2500]
    );
    let noise: [i64; 8] = follow(&[("shape", "noise"), ("voltage", "2V"), ("amplitude", "100mV")]);
    assert!(noise.iter().all(|value| (1900..=2100).contains(value)) && noise[0] != noise[1]);
    let file = ("file", "t (ms),u (V)\n1000,1\n1500,2\n1500,4\n2000,4");
    assert_eq!(follow(&[file]), [1000, 1500, 4000, 4000, 4000, 4000]);
    assert_eq!(follow(&[file, ("interpolate", "false"), ("repeat", "true")]), [1000, 1000, 4000, 4000, 1000]);
}

#[test]
fn the_room_warms_and_cools_exponentially() {
    let mut plant = Bench::<ThermalPlant>::new(&[("ambient", "25C"), ("time_constant", "100s")]);
    assert_eq!(plant.level("sensor"), Level::Volts(mv(2500)));
    plant.put("heater", true);
    plant.wait(Time::from_secs(100));
    // 25 + 20 (1 - 1/e), where the thermistor is 5833 ohm.
    assert_eq!(plant.get::<Temperature>("temperature"), Temperature::from_millidegrees(37_642));
    assert_eq!(plant.get::<Voltage>("voltage").as_millivolts(), 3157);
    plant.power(false);
    plant.wait(Time::from_secs(100));
    assert_eq!(plant.get::<Temperature>("temperature"), Temperature::from_millidegrees(29_651));
}
