function solution = read_solution(bytes)
%READ_SOLUTION The full vectors x, y and z, from the MAT-file of sparse columns that the library writes.

HEADER_LENGTH = 128;

solution = struct();
for variable = elements(bytes(HEADER_LENGTH + 1:end))
    parts = elements(variable{1});
    [~, shape, name, rows, ~, real_part] = parts{1:6};
    values = typecast(real_part, 'double');
    if numel(parts) > 6
        values = complex(values, typecast(parts{7}, 'double'));
    end
    vector = zeros(double(typecast(shape, 'int32')));
    vector(typecast(rows, 'int32') + 1) = values;
    solution.(char(name)) = vector;
end
end

function list = elements(bytes)
% Each has a tag of two words, its type and its length, and is padded to a multiple of the tag's length.
TAG_LENGTH = 8;

list = {};
at = 0;
while at < numel(bytes)
    tag = double(typecast(bytes(at + 1:at + TAG_LENGTH), 'uint32'));
    at = at + TAG_LENGTH;
    list{end + 1} = bytes(at + 1:at + tag(2));
    at = at + TAG_LENGTH * ceil(tag(2) / TAG_LENGTH);
end
end
