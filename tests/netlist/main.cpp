#include "Vreplay.h"

double sc_time_stamp() { return 0; }

int main() {
    VerilatedContext context;
    context.randReset(2);  // whatever the bitstream does not set, such as SPRAM, starts at random
    context.randSeed(1);
    Vreplay top{&context};
    for (top.clk = 0; !context.gotFinish(); top.clk = !top.clk) top.eval();
}
