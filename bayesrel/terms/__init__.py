"""Terms such as "arrhenius(temp_c) + supplier": their formula, their columns, and cautions on conditions."""
