;; A 24AA025: 256 bytes on I2C, written in pages of 16. Its state is partly in globals that it does not export.
(module
  (import "env" "memory" (memory 2))
  (import "env" "pinInit" (func $pinInit (param i32 i32) (result i32)))
  (import "env" "pinRead" (func $pinRead (param i32) (result i32)))
  (import "env" "i2cInit" (func $i2cInit (param i32) (result i32)))
  (import "env" "attrInit" (func $attrInit (param i32 i32) (result i32)))
  (import "env" "attrRead" (func $attrRead (param i32) (result i32)))
  (import "env" "getSimNanos" (func $now (result f64)))
  (table (export "__indirect_function_table") 5 funcref)
  (elem (i32.const 1) $connect $read $write $disconnect)

  (data (i32.const 16) "SCL\00SDA\00A0\00\00writeMicros\00")
  ;; The I2C config, whose address and pins are filled in.
  (data (i32.const 80) "\01\00\00\00\02\00\00\00\03\00\00\00\04\00\00\00")
  (global $config i32 (i32.const 64))
  (global $page i32 (i32.const 128))
  (global $cells i32 (i32.const 256))

  (global $write_micros (mut i32) (i32.const 0))
  (global $pointer (mut i32) (i32.const 0))
  (global $awaits_pointer (mut i32) (i32.const 0))
  (global $has_data (mut i32) (i32.const 0))
  (global $busy_until (mut f64) (f64.const 0))

  (func (export "__wokwi_api_version_1") (result i32) (i32.const 1))

  (func (export "chipInit")
    (memory.fill (global.get $cells) (i32.const 0xFF) (i32.const 256))
    (global.set $write_micros (call $attrInit (i32.const 28) (i32.const 3500)))
    (i32.store offset=4 (global.get $config)
      (i32.or (i32.const 0x50) (call $pinRead (call $pinInit (i32.const 24) (i32.const 3)))))
    (i32.store offset=8 (global.get $config) (call $pinInit (i32.const 16) (i32.const 0)))
    (i32.store offset=12 (global.get $config) (call $pinInit (i32.const 20) (i32.const 0)))
    (drop (call $i2cInit (global.get $config))))

  (func $page_in_cells (result i32)
    (i32.add (global.get $cells) (i32.and (global.get $pointer) (i32.const 0xF0))))

  (func $connect (param $user i32) (param $address i32) (param $is_read i32) (result i32)
    (global.set $awaits_pointer (i32.eqz (local.get $is_read)))
    (global.set $has_data (i32.const 0))
    (f64.ge (call $now) (global.get $busy_until)))

  (func $read (param $user i32) (result i32)
    (i32.load8_u (i32.add (global.get $cells) (global.get $pointer)))
    (global.set $pointer (i32.and (i32.add (global.get $pointer) (i32.const 1)) (i32.const 0xFF))))

  (func $write (param $user i32) (param $byte i32) (result i32)
    (if (global.get $awaits_pointer)
      (then
        (global.set $awaits_pointer (i32.const 0))
        (global.set $pointer (local.get $byte))
        (memory.copy (global.get $page) (call $page_in_cells) (i32.const 16)))
      (else
        (global.set $has_data (i32.const 1))
        (i32.store8 (i32.add (global.get $page) (i32.and (global.get $pointer) (i32.const 15))) (local.get $byte))
        (global.set $pointer
          (i32.or (i32.and (global.get $pointer) (i32.const 0xF0))
                  (i32.and (i32.add (global.get $pointer) (i32.const 1)) (i32.const 15))))))
    (i32.const 1))

  (func $disconnect (param $user i32)
    (if (global.get $has_data)
      (then
        (global.set $has_data (i32.const 0))
        (memory.copy (call $page_in_cells) (global.get $page) (i32.const 16))
        (global.set $busy_until
          (f64.add (call $now)
                   (f64.mul (f64.convert_i32_u (call $attrRead (global.get $write_micros))) (f64.const 1000))))))))
