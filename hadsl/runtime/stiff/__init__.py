"""Steps for stiff flows, handed to the engine as polynomials just like its own."""
