function mpc = hills
% A made-up area with cheap water power and little load. Its tie lines are in agreement.json.
mpc.version = '2';
mpc.baseMVA = 100;

%  bus type  Pd  Qd  Gs Bs area Vm Va  kV zone Vmax Vmin
mpc.bus = [
    1   3    0   0   0  0   1   1  0  132  1  1.06 0.94;
    2   2   15   4   0  0   1   1  0  132  1  1.06 0.94;
    3   1   10   3   0  0   1   1  0  132  1  1.06 0.94;
    4   1   12   4   0  0   1   1  0  132  1  1.06 0.94;
];

%  bus Pg Qg Qmax Qmin Vg base on Pmax Pmin
mpc.gen = [
    1  0  0   80  -60  1  100  1  160  0;
    2  0  0   50  -40  1  100  1   90  0;
];

% from to    r     x     b   rateA B C tap shift on angmin angmax
mpc.branch = [
    1  2  0.010 0.050 0.020   150  0 0  0    0   1  -30  30;
    1  3  0.012 0.060 0.020   150  0 0  0    0   1  -30  30;
    2  4  0.015 0.070 0.025   120  0 0  0    0   1  -30  30;
];

% model start stop n    c2   c1  c0
mpc.gencost = [
    2     0    0   3  0.020   8  40;
    2     0    0   3  0.030  11  25;
];
