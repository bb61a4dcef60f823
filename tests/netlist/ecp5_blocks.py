"""The ECP5's multiplier and block RAM, in the modes that Yosys maps to. Its library has no models.

Their ports are single bits, so the Verilog is written from here.
"""


def _names(prefix, count):
    return [f"{prefix}{n}" for n in range(count)]


def _bus(prefix, count):
    return "{" + ", ".join(reversed(_names(prefix, count))) + "}"


def _ports(direction, **buses):
    return ", ".join(f"{direction} {n}" for p, count in buses.items() for n in _names(p, count))


_MULTIPLIER = f"""
module MULT18X18D({_ports("input", A=18, B=18, C=18)}, input SIGNEDA, SIGNEDB, SOURCEA, SOURCEB,
                  {_ports("output", P=36)});
    wire signed [35:0] a = {{{{18{{SIGNEDA & A17}}}}, {_bus("A", 18)}}};
    wire signed [35:0] b = {{{{18{{SIGNEDB & B17}}}}, {_bus("B", 18)}}};
    assign {_bus("P", 36)} = a * b;
endmodule
"""

_ROWS = [f"INITVAL_{n:02X}" for n in range(64)]
_UNUSED = (
    "REGMODE_A REGMODE_B RESETMODE ASYNC_RESET_RELEASE CSDECODE_A CSDECODE_B CLKAMUX CLKBMUX GSR"
)


_READ = """
        if (CE{p}) for (n = 0; n < DATA_WIDTH_{p}; n = n + 1)
            out{p}[n] <= RST{p} ? 0 : !WE{p} || WRITEMODE_{p} == "READBEFOREWRITE" ? bits[at{p} + n]
                : WRITEMODE_{p} == "WRITETHROUGH" ? given{p}[n] : !bits[at{p} + n];"""
_WRITE = """
        if (CE{p} && WE{p}) for (n = 0; n < DATA_WIDTH_{p}; n = n + 1)
            if (DATA_WIDTH_{p} < 18 || address{p}[n / 9]) bits[at{p} + n] = given{p}[n];"""

_RAM = f"""
module DP16KD({_ports("input", DIA=18, DIB=18, ADA=14, ADB=14, CSA=3, CSB=3)},
              input CEA, OCEA, CLKA, WEA, RSTA, CEB, OCEB, CLKB, WEB, RSTB,
              {_ports("output", DOA=18, DOB=18)});
    parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18, WRITEMODE_A = "NORMAL", WRITEMODE_B = "NORMAL";
    parameter {", ".join(f"{name} = 0" for name in _UNUSED.split())};
    parameter [319:0] {", ".join(f"{name} = 0" for name in _ROWS)};
    localparam [64 * 320 - 1:0] INITIAL = {{{", ".join(reversed(_ROWS))}}};
    reg bits [0:18431];
    integer n;
    initial for (n = 0; n < 18432; n = n + 1) bits[n] = INITIAL[n / 18 * 20 + n % 18];

    // Words narrower than nine bits leave out every ninth.
    function integer place(input [13:0] address, input integer width);
        place = width >= 9 ? address / (width / 9 * 8) * width
                           : address / 8 * 9 + address % 8 / width * width;
    endfunction

    wire [13:0] addressA = {_bus("ADA", 14)}, addressB = {_bus("ADB", 14)};
    wire [31:0] atA = place(addressA, DATA_WIDTH_A), atB = place(addressB, DATA_WIDTH_B);
    wire [35:0] givenB = {_bus("DIB", 18)}, givenA = {{givenB[17:0], {_bus("DIA", 18)}}};
    reg [35:0] outA = 0, outB = 0;
    assign {_bus("DOA", 18)} = DATA_WIDTH_B == 36 ? outB[17:0] : outA[17:0];
    assign {_bus("DOB", 18)} = DATA_WIDTH_B == 36 ? outB[35:18] : outB[17:0];

    // There is one clock. What a port reads as it writes is undefined, and here inverted.
    wire clock = CLKA | CLKB;
    always @(posedge clock) begin
        {"".join(step.format(p=p) for step in (_READ, _WRITE) for p in "AB")}
    end
endmodule
"""
VERILOG = _MULTIPLIER + _RAM
