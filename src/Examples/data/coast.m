function mpc = coast
% A made-up area with a city and dear plants, on a base of its own. Its tie lines are in agreement.json.
mpc.version = '2';
mpc.baseMVA = 50;

%  bus type  Pd  Qd  Gs Bs area Vm Va  kV zone Vmax Vmin
mpc.bus = [
    1   1   20   6   0  0   1   1  0  132  1  1.06 0.94;
    2   1   25   8   0  0   1   1  0  132  1  1.06 0.94;
    3   3   90  30   0  5   1   1  0  132  1  1.06 0.94;
    4   2   40  12   0  0   1   1  0  132  1  1.06 0.94;
];

%  bus Pg Qg Qmax Qmin Vg base on Pmax Pmin
mpc.gen = [
    3  0  0   90  -50  1  100  1  150  10;
    4  0  0   50  -30  1  100  1   80   0;
];

% from to    r     x     b   rateA B C tap shift on angmin angmax
mpc.branch = [
    1  3  0.005 0.025 0.030   120  0 0  0    0   1  -30  30;
    2  4  0.006 0.030 0.030   120  0 0  0    0   1  -30  30;
    3  4  0.004 0.020 0.020   100  0 0  0    0   1  -30  30;
];

% model start stop n    c2   c1  c0
mpc.gencost = [
    2     0    0   3  0.040  34  90;
    2     0    0   3  0.060  38  50;
];
