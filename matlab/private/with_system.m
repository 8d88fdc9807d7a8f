function [item, period] = with_system(item)
%WITH_SYSTEM Replace a struct's field system by its A, B, C and D.
%   PERIOD is 0 for continuous time, and [] for either. A period that the system leaves open is 1.

period = [];
if ~isstruct(item) || ~isfield(item, 'system')
    return;
end
system = item.system;
item = rmfield(item, 'system');
if isempty(system)
    return;
elseif ~isa(system, 'lti') && ~isa(system, 'DynamicSystem')
    error('treeipm:input', 'A system must be an ss, tf or zpk object, not %s.', class(system));
elseif ismethod(system, 'hasdelay') && hasdelay(system)
    error('treeipm:input', 'A system must have no delay of its own. Give it as an uncertainty of the kind delay.');
end
for name = {'A', 'B', 'C', 'D'}
    if isfield(item, name{1}) && ~isempty(item.(name{1}))
        error('treeipm:input', '%s is given twice: by itself, and in the system.', name{1});
    end
end
[item.A, item.B, item.C, item.D, sample_time] = ssdata(system);
if ~isempty(item.A) 
    period = abs(sample_time);
end
end
