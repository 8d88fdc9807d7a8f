function code = mat_codes()
%MAT_CODES The types of a level-5 MAT-file's elements, and its arrays' classes and flags.

code = struct('INT8', 1, 'INT32', 5, 'UINT32', 6, 'DOUBLE', 9, 'MATRIX', 14, 'UTF8', 16, ...
              'CELL_CLASS', 1, 'STRUCT_CLASS', 2, 'CHARACTER_CLASS', 4, 'SPARSE_CLASS', 5, 'DOUBLE_CLASS', 6, ...
              'IS_COMPLEX', 2048);
end
