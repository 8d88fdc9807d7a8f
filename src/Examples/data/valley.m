function mpc = valley
% A made-up grid: a cheap plant behind a limited line, a dearer one in town, and three loads.
mpc.version = '2';
mpc.baseMVA = 100;

%  bus type  Pd  Qd  Gs Bs area Vm Va  kV zone Vmax Vmin
mpc.bus = [
    1   3    0   0   0  0   1   1  0  132  1  1.06 0.94;
    2   1   45  12   0  0   1   1  0  132  1  1.06 0.94;
    3   1   70  22   0  8   1   1  0  132  1  1.06 0.94;
    4   2   35  10   0  0   1   1  0  132  1  1.06 0.94;
    5   1   20   6   0  0   1   1  0   33  1  1.06 0.94;
];

%  bus Pg Qg Qmax Qmin Vg base on Pmax Pmin
mpc.gen = [
    1  0  0   90  -60  1  100  1  220  20;
    4  0  0   60  -40  1  100  1  120   0;
];

% from to    r     x     b   rateA B C  tap shift on angmin angmax
mpc.branch = [
    1  2  0.018 0.075 0.030   130  0 0    0    0  1  -30  30;
    1  3  0.030 0.120 0.040    60  0 0    0    0  1  -30  30;
    2  3  0.022 0.090 0.020    80  0 0    0    0  1  -30  30;
    3  4  0.015 0.060 0.015   100  0 0    0    0  1  -30  30;
    4  5  0.006 0.110     0    40  0 0 0.98    0  1  -30  30;
];

% model start stop n    c2   c1   c0
mpc.gencost = [
    2     0    0   3  0.012  18  120;
    2     0    0   3  0.035  31   80;
];
