function mpc = ring_case()
%RING_CASE Three buses in a ring. The cheap generator's line to the load is at its rating.

mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [[1 3 0 0; 2 2 0 0; 3 1 150 30], repmat([0 0 1 1 0 230 1 1.05 0.95], 3, 1)];
mpc.gen = [[1; 2], repmat([0 0 Inf -Inf 1 100 1 200 0], 2, 1), zeros(2, 11)];
mpc.branch = [[1 2; 1 3; 2 3], repmat([0.01 0.1 0.02], 3, 1), [0; 80; 0], repmat([0 0 0 0 1 -360 360], 3, 1)];
mpc.gencost = [2 0 0 3 0.01 10 0; 2 0 0 3 0.01 30 0];
end
