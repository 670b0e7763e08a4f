Model status
Optimal

# Primal solution values
Feasible
Objective 2
Objective_bound 2
MIP_rel_gap 0
# Columns 4
x_1 1
x_2 0
x_3 1
x_4 0
# Rows 4
c_l_covered_2_ 1
c_l_covered_3_ 1
c_l_covered_4_ 1
c_l_covered_5_ 1

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
