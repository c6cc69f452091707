mod verilog;

pub use verilog::Verilog;
